import { paramValues } from "../define-problem.js";
import type { Problem, Rhs } from "../problem.js";
import type { BoundStepper } from "../stepper.js";
import { allocateVectors, combine, copyInto, sameValues } from "../vectors.js";
import { evaluateStage, type StageCode, type StageWork } from "./stage-loops.js";
import type { StagePlan } from "./stage-plan.js";

/** A cubic's error, O(h⁴) within a step, matches the global error of methods up to this order. */
const HIGHEST_CUBIC_ORDER = 4;

/** The one engine behind every explicit tableau. Stages that the new state does not need wait until asked for. */
export class ExplicitStepper implements BoundStepper, StageWork {
  readonly f: Rhs;
  readonly p: Float64Array;
  readonly k: Float64Array[];
  readonly slope: Float64Array;
  readonly start: Float64Array;
  readonly end: Float64Array;
  readonly scratch: Float64Array;
  readonly interpolationDegree: number | undefined;
  t = Number.NaN;
  h = Number.NaN;
  /** How many stages of the last step are evaluated. */
  private ready = 0;
  private denseTerms: Float64Array[] | undefined;
  private denseReady = false;
  private partial: ExplicitStepper | undefined;

  constructor(
    private readonly plan: StagePlan,
    private readonly code: StageCode,
    private readonly problem: Problem,
  ) {
    const n = problem.y0.length;
    const { order, dense } = plan.tableau;
    this.f = problem.f;
    this.p = paramValues(problem);
    this.k = allocateVectors(Math.max(plan.stepStages, plan.errorStages), n);
    this.slope = this.k[0];
    this.start = new Float64Array(n);
    this.end = new Float64Array(n);
    this.scratch = new Float64Array(n);
    if (dense) this.interpolationDegree = 3 + dense.d.length;
    else if (order <= HIGHEST_CUBIC_ORDER) this.interpolationDegree = order === 1 ? 1 : 3;
  }

  step(t: number, y: Float64Array, h: number, out: Float64Array): void {
    // A slope is reused only for the very point at which it was taken, so changing y between steps is safe.
    if (this.ready > this.plan.endStage && t === this.t + this.h && sameValues(y, this.end)) {
      copyInto(this.slope, this.k[this.plan.endStage]);
    } else if (!(t === this.t && sameValues(y, this.start))) {
      this.f(t, y, this.slope, this.p);
    }
    copyInto(this.start, y);
    this.t = t;
    this.h = h;
    this.code.advance(this);
    this.ready = this.plan.stepStages;
    this.denseReady = false;
    copyInto(out, this.end);
  }

  errorNorm(scale: Float64Array): number {
    this.evaluateUpTo(this.plan.errorStages);
    return this.code.errorNorm(this, scale);
  }

  interpolate(theta: number, out: Float64Array): void {
    const { start, end, h } = this;
    if (this.interpolationDegree === undefined) {
      this.partial ??= new ExplicitStepper(this.plan, this.code, this.problem);
      this.partial.step(this.t, start, theta * h, out);
      return;
    }
    if (this.interpolationDegree === 1) {
      for (let i = 0; i < out.length; i++) out[i] = start[i] + theta * (end[i] - start[i]);
      return;
    }
    const terms = this.prepareDense();
    const endSlope = this.k[this.plan.endStage];
    const rest = 1 - theta;
    for (let i = 0; i < out.length; i++) {
      let higher = 0;
      for (let j = terms.length - 1; j >= 0; j--) higher = (terms[j][i] + higher) * (j % 2 === 0 ? rest : theta);
      const change = end[i] - start[i];
      const bend = h * this.slope[i] - change;
      out[i] = start[i] + theta * (change + rest * (bend + theta * (change - h * endSlope[i] - bend + higher)));
    }
  }

  private evaluateUpTo(count: number): void {
    for (; this.ready < count; this.ready++) {
      if (this.ready === this.plan.endStage) this.f(this.t + this.h, this.end, this.k[this.ready], this.p);
      else evaluateStage(this.plan, this, this.ready);
    }
  }

  /** Most solves never interpolate, so the room for it is allocated on first use. */
  private prepareDense(): Float64Array[] {
    const rows = this.plan.tableau.dense?.d;
    const stages = this.plan.a.length;
    if (!this.denseTerms) {
      this.denseTerms = allocateVectors(rows?.length ?? 0, this.start.length);
      this.k.push(...allocateVectors(stages - this.k.length, this.start.length));
    }
    if (!this.denseReady) {
      this.evaluateUpTo(stages);
      for (let j = 0; rows && j < rows.length; j++) combine(this.denseTerms[j], undefined, this.h, rows[j], this.k);
      this.denseReady = true;
    }
    return this.denseTerms;
  }
}
