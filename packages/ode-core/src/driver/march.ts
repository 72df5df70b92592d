import { paramValues } from "../define-problem.js";
import { InputError } from "../errors.js";
import { ExplicitStepper } from "../explicit/explicit-stepper.js";
import { STIFFNESS_INTERVAL, StiffnessDetector } from "../explicit/stiffness.js";
import { limits } from "../limits.js";
import { getMethod } from "../methods/catalog.js";
import { resolution } from "../numbers.js";
import type { Problem } from "../problem.js";
import { findJumps, margin } from "../segments.js";
import type { SolveOptions } from "../solve-options.js";
import type { BoundStepper, StepFailure, Stepper } from "../stepper.js";
import { copyInto, copyOf, firstNonFinite, largestMagnitude } from "../vectors.js";
import { AdaptiveControl } from "./adaptive-control.js";
import { chooseFixedStep } from "./check-solve-options.js";
import { FixedControl } from "./fixed-control.js";
import { Span } from "./span.js";
import type { StepControl } from "./step-control.js";

/** Takes steps along a problem. It knows nothing of output or events. */
export class March {
  readonly method: Stepper;
  readonly stepper: BoundStepper;
  readonly span: Span;
  readonly control: StepControl;
  readonly fixedStep: number | undefined;
  readonly p: Float64Array;
  /** The last accepted step went from (tBefore, yBefore) to (t, y). An event may have cut it short. */
  t = Number.NaN;
  y: Float64Array;
  tBefore = Number.NaN;
  yBefore: Float64Array;
  /** The time to pass to the stepper for the proposed step. */
  tStart = Number.NaN;
  steps = 0;
  rejected = 0;
  failure: StepFailure | undefined;
  /** Where stability was first seen to limit the step. */
  stiffAt: number | undefined;
  private yNext: Float64Array;
  private readonly original: Problem;
  private readonly problem: Problem;
  private readonly maxSteps: number;
  private readonly signal: AbortSignal | undefined;
  private needsRestart = true;
  private detector: StiffnessDetector | undefined;
  private tLooked = Number.NaN;
  private partial: BoundStepper | undefined;

  constructor(problem: Problem, options: SolveOptions, defaultAdaptiveSteps: number) {
    this.original = problem;
    this.method = getMethod(options.method ?? "tsit5");
    this.fixedStep = chooseFixedStep(this.method, options);
    const jumps = findJumps(problem, options.discontinuities);
    this.span = new Span(problem, jumps);
    const { f } = this.span;
    this.problem =
      jumps.times.length > 0 || problem.discontinuitiesFor
        ? { ...problem, f, discontinuities: jumps.times, discontinuitiesFor: undefined }
        : { ...problem, f };
    this.p = paramValues(problem);
    this.control =
      this.fixedStep === undefined
        ? new AdaptiveControl(this.problem, this.p, this.method.errorOrder as number, options)
        : new FixedControl(this.problem, this.fixedStep);
    this.stepper = this.method.bind(this.problem, this.original);
    if (this.fixedStep === undefined && !this.stepper.errorNorm) {
      throw new InputError(`${this.method.name} states an errorOrder but has no errorNorm. Add one, or give \`step\`.`);
    }
    this.t = problem.t0;
    this.tLooked = problem.t0;
    this.y = copyOf(problem.y0);
    this.yBefore = new Float64Array(this.y.length);
    this.yNext = new Float64Array(this.y.length);
    this.maxSteps = options.maxSteps ?? (this.fixedStep === undefined ? defaultAdaptiveSteps : limits.steps);
    this.signal = options.signal;
  }

  /** Chooses the next step, or sets `failure`. */
  propose(): boolean {
    if (this.signal?.aborted || this.steps + this.rejected >= this.maxSteps) {
      this.failure = this.interruption();
      return false;
    }
    this.tStart = this.t;
    if (this.needsRestart || this.t === this.span.segment.to) this.restart();
    this.control.propose(this.t);
    return this.failure === undefined;
  }

  /** Takes the proposed step, and tells whether it stands. */
  attempt(): boolean {
    const { stepper, control, y, yNext } = this;
    stepper.step(this.tStart, y, control.h, yNext);
    if (stepper.failure !== undefined || !control.judge(stepper, this.t, y, yNext)) {
      this.failure = stepper.failure ?? control.failure;
      if (this.failure === undefined) this.rejected++;
      return false;
    }
    this.yNext = this.yBefore;
    this.yBefore = y;
    this.y = yNext;
    this.tBefore = this.t;
    this.t = control.tNext;
    if (++this.steps % STIFFNESS_INTERVAL === 0) this.lookForStiffness();
    return true;
  }

  /**
   * Hurries through ordinary steps that end short of `until`, where the stepper can. An attempt must follow, since
   * these steps cannot be interpolated. `afterStep` sees each one's t and y.
   */
  sprint(until: number | undefined, afterStep: (() => void) | undefined): void {
    const { stepper, span } = this;
    if (!(stepper instanceof ExplicitStepper) || this.needsRestart || this.signal || !span.holds(this.t)) return;
    const { low, high } = span.segment;
    const horizon = span.direction > 0 ? Math.min(high, until ?? high) : Math.max(low, until ?? low);
    // The steps at which something is checked are left to `attempt`.
    const attempts =
      Math.min(STIFFNESS_INTERVAL - (this.steps % STIFFNESS_INTERVAL), this.maxSteps - this.steps - this.rejected) - 1;
    // Entering pays only if the last step would fit more than once.
    if (attempts < 1 || !((horizon - this.t) / this.control.h > 1.5)) return;
    stepper.sprint(this, span, this.fixedStep === undefined, horizon, attempts, afterStep);
    this.failure = this.control.failure;
  }

  /** Writes the state at a time within the last step. It holds until the next attempt. */
  interpolate(t: number, out: Float64Array): void {
    const theta = Math.min(1, Math.max(0, (t - this.tBefore) / (this.control.tNext - this.tBefore)));
    this.interpolateFraction(theta, out);
  }

  interpolateFraction(theta: number, out: Float64Array): void {
    if (theta === 0) copyInto(out, this.yBefore);
    else if (this.stepper.interpolate) this.stepper.interpolate(theta, out);
    else {
      // A shorter step has the method's own order, which no fixed polynomial can promise.
      this.partial ??= this.method.bind(this.problem, this.original);
      this.partial.step(this.tStart, this.yBefore, theta * this.control.h, out);
    }
  }

  /** Ends the last step early, at a state that an event may have changed. */
  cut(t: number, y: Float64Array): void {
    this.t = t;
    copyInto(this.y, y);
    this.needsRestart = true;
  }

  /** What the user should know of a solve, even one that succeeded. */
  warnings(): string[] {
    const warnings: string[] = [];
    if (this.stiffAt !== undefined) warnings.push(this.stiffnessAdvice());
    const { t0, t1, autonomous } = this.problem;
    const grain = resolution(t0);
    const accuracy = this.control instanceof AdaptiveControl ? largestMagnitude(this.control.tolerance.rtol) : 0;
    if (!autonomous && t1 !== t0 && grain > Math.max(accuracy, 1e-9) * Math.abs(t1 - t0)) {
      warnings.push(
        `Times near ${t0} have a resolution of ${grain.toPrecision(2)}, which limits the accuracy of equations that use t. Measure time from the start of the span.`,
      );
    }
    return warnings;
  }

  private restart(): void {
    const { t, y, span, yNext: slope } = this;
    if (t === span.segment.to) span.enterNext();
    this.needsRestart = false;
    // f may have changed while t and y have not. Moving t by a rounding makes any stepper drop the slope it kept.
    if (this.steps > 0) this.tStart = t + span.direction * margin(t);
    // NaN shows the entries that f leaves unwritten.
    for (let i = 0; i < slope.length; i++) slope[i] = Number.NaN;
    span.f(t, y, slope, this.p);
    const bad = firstNonFinite(slope);
    if (bad < 0) {
      this.control.restart(t, y, slope, span.segment.to);
      return;
    }
    const cause = `the derivative of ${this.problem.states[bad]} is ${slope[bad]}`;
    if (this.steps === 0) {
      throw new InputError(
        `At the start, t = ${t}, ${cause}. Check the start values and parameters. A JavaScript f(t, y, dydt, p) must write every entry of dydt.`,
      );
    }
    this.failure = { status: "non-finite", message: `After the jump at t = ${t}, ${cause}.` };
  }

  private lookForStiffness(): void {
    const { tableau } = this.method.alternatives?.explicit ?? this.method;
    if (!tableau || !(this.control instanceof AdaptiveControl) || this.stiffAt !== undefined) return;
    this.detector ??= new StiffnessDetector(tableau, this.problem);
    const meanStep = Math.abs(this.t - this.tLooked) / STIFFNESS_INTERVAL;
    this.tLooked = this.t;
    if (this.detector.look(this.t, this.y, meanStep, this.control.tolerance.scale)) this.stiffAt = this.t;
  }

  private stiffnessAdvice(): string {
    return `The problem is stiff near t = ${this.stiffAt?.toPrecision(4)}: stability, not accuracy, limits the steps of ${this.method.name}. Set \`method\` to rosenbrock.`;
  }

  private interruption(): StepFailure {
    if (this.signal?.aborted) return { status: "aborted", message: `Aborted at t = ${this.t}.` };
    const remedy = this.stiffAt === undefined ? "Raise `maxSteps`, or ask for less accuracy." : this.stiffnessAdvice();
    return {
      status: "max-steps",
      message: `${this.maxSteps} steps reached only t = ${this.t} of ${this.problem.t1}. ${remedy}`,
    };
  }
}
