import { type FixedGrid, fixedGrid } from "../fixed-grid.js";
import type { Problem } from "../problem.js";
import type { BoundStepper, StepFailure } from "../stepper.js";
import { firstNonFinite } from "../vectors.js";
import type { StepControl } from "./step-control.js";

/** Steps of one size. Times are products, not running sums, so rounding does not build up. */
export class FixedControl implements StepControl {
  h = Number.NaN;
  tNext = Number.NaN;
  shortened = false;
  failure: StepFailure | undefined;
  private readonly step: number;
  private grid: FixedGrid;
  private origin = Number.NaN;
  private stop = Number.NaN;
  private taken = 0;
  /** Whether a shortened step has left t between two points of the grid. */
  private offGrid = false;

  constructor(
    private readonly problem: Problem,
    size: number,
  ) {
    this.step = problem.t1 < problem.t0 ? -size : size;
    this.grid = fixedGrid(problem.t0, problem.t1, size);
  }

  restart(t: number, _y: Float64Array, _slope: Float64Array, stop: number): void {
    this.grid = fixedGrid(t, stop, this.step);
    this.origin = t;
    this.stop = stop;
    this.taken = 0;
    this.offGrid = false;
  }

  propose(t: number): void {
    const { steps, remainder } = this.grid;
    const isLast = this.taken + 1 >= (remainder === 0 ? steps : steps + 1);
    this.h = this.taken < steps ? this.step : remainder;
    this.tNext = isLast ? this.stop : this.origin + (this.taken + 1) * this.step;
    if (this.offGrid) this.h = this.tNext - t;
    this.shortened = false;
  }

  shorten(t: number, tNext: number): void {
    this.tNext = tNext;
    this.h = tNext - t;
    this.shortened = true;
  }

  judge(_stepper: BoundStepper, t: number, _y: Float64Array, yNext: Float64Array): boolean {
    const bad = firstNonFinite(yNext);
    if (bad < 0) return this.weigh();
    this.failure = {
      status: "non-finite",
      message: `The step from t = ${t} made ${this.problem.states[bad]} ${yNext[bad]}. The solution blows up, leaves the domain of the equations, or needs a smaller \`step\`.`,
    };
    return false;
  }

  weigh(): boolean {
    this.offGrid = this.shortened;
    if (!this.shortened) this.taken++;
    return true;
  }
}
