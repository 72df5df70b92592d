import { paramValues } from "../define-problem.js";
import type { Span, SpanRhs } from "../driver/span.js";
import type { Problem } from "../problem.js";
import type { BoundStepper } from "../stepper.js";
import { allocateVectors, copyInto, firstNonFinite, plainVector, sameValues } from "../vectors.js";
import type { InlineState } from "./inline-loop.js";
import {
  evaluateStage,
  type StageCode,
  type StageTable,
  type StageWork,
  storeStage,
  sumStages,
} from "./stage-loops.js";
import type { StagePlan } from "./stage-plan.js";
import type { TableauCode } from "./tableau-code.js";

/** A cubic's error, O(h⁴) within a step, matches the global error of methods up to this order. */
const HIGHEST_CUBIC_ORDER = 4;

const LONGEST_PLAIN_TABLE = 256;

/** V8 puts typed arrays of over eight numbers outside its heap, at a cost that a short solve feels. */
function stageTable(length: number): StageTable {
  return length <= LONGEST_PLAIN_TABLE ? plainVector(length) : new Float64Array(length);
}

/** The one engine behind every explicit tableau. Stages that the new state does not need wait until asked for. */
export class ExplicitStepper implements BoundStepper, StageWork {
  readonly f: SpanRhs;
  readonly p: Float64Array;
  readonly k: StageTable;
  readonly slope: Float64Array;
  readonly start: Float64Array;
  readonly end: Float64Array;
  readonly point: Float64Array;
  readonly rate: Float64Array;
  readonly interpolationDegree: number | undefined;
  t = Number.NaN;
  h = Number.NaN;
  /** How many stages of the last step are evaluated. */
  private ready = 0;
  private denseTerms: Float64Array[] | undefined;
  private denseReady = false;
  private partial: ExplicitStepper | undefined;
  private readonly plan: StagePlan;
  private readonly code: StageCode;

  constructor(
    private readonly library: TableauCode,
    private readonly problem: Problem,
  ) {
    const n = problem.y0.length;
    const { plan } = library;
    this.plan = plan;
    this.code = library.step(n);
    const { order, dense } = plan.tableau;
    this.f = problem.f;
    this.p = paramValues(problem);
    this.k = stageTable(plan.a.length * n);
    this.slope = new Float64Array(n);
    this.start = new Float64Array(n);
    this.end = new Float64Array(n);
    this.point = new Float64Array(n);
    this.rate = new Float64Array(n);
    if (dense) this.interpolationDegree = 3 + dense.d.length;
    else if (order <= HIGHEST_CUBIC_ORDER) this.interpolationDegree = order === 1 ? 1 : 3;
  }

  step(t: number, y: Float64Array, h: number, out: Float64Array): void {
    this.findSlope(t, y);
    this.t = t;
    this.h = h;
    this.advance(y, out);
    this.ready = this.plan.stepStages;
    this.denseReady = false;
  }

  errorNorm(scale: Float64Array): number {
    this.evaluateUpTo(this.plan.errorStages);
    const error = this.code.errorNorm(this, scale);
    if (!(error <= 1) || this.ready > this.plan.endStage) return error;
    // No step could follow one that ends outside the domain of f. The next one needs this slope anyway.
    this.evaluateUpTo(this.plan.endStage + 1);
    return firstNonFinite(this.rate) < 0 ? error : Number.NaN;
  }

  interpolate(theta: number, out: Float64Array): void {
    const { start, end, h } = this;
    if (this.interpolationDegree === undefined) {
      this.partial ??= new ExplicitStepper(this.library, this.problem);
      this.partial.step(this.t, start, theta * h, out);
      return;
    }
    if (this.interpolationDegree === 1) {
      for (let i = 0; i < out.length; i++) out[i] = start[i] + theta * (end[i] - start[i]);
      return;
    }
    const terms = this.prepareDense();
    const endRow = this.plan.endStage * out.length;
    const rest = 1 - theta;
    for (let i = 0; i < out.length; i++) {
      let higher = 0;
      for (let j = terms.length - 1; j >= 0; j--) higher = (terms[j][i] + higher) * (j % 2 === 0 ? rest : theta);
      const change = end[i] - start[i];
      const bend = h * this.slope[i] - change;
      out[i] = start[i] + theta * (change + rest * (bend + theta * (change - h * this.k[endRow + i] - bend + higher)));
    }
  }

  /** Takes many steps at once where it can; see `InlineLoop`. They lie within the span's current segment. */
  runInline(
    state: InlineState,
    span: Span,
    adaptive: boolean,
    horizon: number,
    attempts: number,
    afterStep: (() => void) | undefined,
  ): void {
    const inlineLoop = this.library.inlineLoop(state.y.length, adaptive);
    if (!inlineLoop) return;
    this.findSlope(state.t, state.y);
    const calls = inlineLoop(this, span.bare, state, horizon, attempts, afterStep);
    span.evaluations += calls;
    this.t = state.t;
    copyInto(this.start, state.y);
    this.ready = 0;
  }

  /** A slope is reused only for the very point at which it was taken, so changing y between steps is safe. */
  private findSlope(t: number, y: Float64Array): void {
    if (this.ready > this.plan.endStage && t === this.t + this.h && sameValues(y, this.end)) {
      for (let i = 0; i < y.length; i++) this.slope[i] = this.k[this.plan.endStage * y.length + i];
    } else if (!(t === this.t && sameValues(y, this.start))) {
      this.f(t, y, this.slope, this.p);
    }
  }

  /** Generated code calls the user's own f and nothing else, so that the engine can inline it into every stage. */
  private advance(y: Float64Array, out: Float64Array): void {
    const { span } = this.f;
    if (!span) this.code.advance(this, this.f, y, out);
    else if (span.holds(this.t) && span.holds(this.t + this.h)) {
      span.evaluations += this.plan.stepStages - 1;
      this.code.advance(this, span.bare, y, out);
    } else this.library.loops.advance(this, this.f, y, out);
  }

  private evaluateUpTo(count: number): void {
    for (; this.ready < count; this.ready++) {
      if (this.ready === this.plan.endStage) {
        this.f(this.t + this.h, this.end, this.rate, this.p);
        storeStage(this.k, this.ready, this.rate);
      } else evaluateStage(this.plan, this, this.f, this.ready);
    }
  }

  /** Most solves never interpolate, so the room for it is allocated on first use. */
  private prepareDense(): Float64Array[] {
    const rows = this.plan.tableau.dense?.d;
    this.denseTerms ??= allocateVectors(rows?.length ?? 0, this.start.length);
    if (!this.denseReady) {
      this.evaluateUpTo(this.plan.a.length);
      for (let j = 0; rows && j < rows.length; j++) sumStages(this, rows[j], this.denseTerms[j]);
      this.denseReady = true;
    }
    return this.denseTerms;
  }
}
