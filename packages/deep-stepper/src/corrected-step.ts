import { type BoundStepper, InputError, type Problem, paramValues, type Stepper } from "@deep-euler/ode-core";
import type { InferenceSession } from "./backend.js";
import { correctionFactor } from "./correction.js";
import type { CorrectorInfo } from "./corrector.js";
import { type NetworkInput, parseInputs, writeInputs } from "./inputs.js";

/** The formula alone: one step of the base method, plus h^(p+1)·N. */
export class CorrectedStep {
  readonly base: BoundStepper;
  private readonly layout: NetworkInput[];
  private readonly p: Float64Array;
  private readonly inputs: Float64Array;
  private readonly uncorrected: Float64Array;
  private readonly n: Float64Array;
  private readonly slope: Float64Array | undefined;
  private h = Number.NaN;
  private factor = Number.NaN;

  constructor(
    private readonly method: Stepper,
    info: CorrectorInfo,
    private readonly session: InferenceSession,
    private readonly problem: Problem,
  ) {
    this.base = method.bind(problem);
    this.layout = parseInputs(info.inputs, problem);
    this.p = paramValues(problem);
    this.inputs = new Float64Array(this.layout.length);
    this.uncorrected = new Float64Array(problem.y0.length);
    this.n = new Float64Array(problem.y0.length);
    if (this.layout.some(({ kind }) => kind === "slope")) this.slope = new Float64Array(problem.y0.length);
  }

  /** Takes the base step and starts N. `finish` may follow once the result, if it is a promise, has settled. */
  begin(t: number, y: Float64Array, h: number): void | Promise<void> {
    this.base.step(t, y, h, this.uncorrected);
    if (this.slope && !this.base.slope) this.problem.f(t, y, this.slope, this.p);
    writeInputs(this.layout, t, h, y, this.base.slope ?? this.slope ?? y, this.p, this.inputs);
    if (h !== this.h) {
      this.h = h;
      this.factor = correctionFactor(this.method.order, h);
    }
    return this.session.run(this.inputs, 1, this.n);
  }

  /** Writes the corrected state, and says whether it is finite. */
  finish(out: Float64Array): boolean {
    let finite = true;
    for (let i = 0; i < this.n.length; i++) {
      out[i] = this.uncorrected[i] + this.factor * this.n[i];
      finite &&= Number.isFinite(out[i]);
    }
    return finite;
  }

  /** Throws if `begin` would return a promise. */
  requireSynchronous(): void {
    if (this.session.synchronous) return;
    throw new InputError(`The ${this.session.backend} backend runs asynchronously. Call solveAsync in place of solve.`);
  }
}
