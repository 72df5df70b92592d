import { paramValues } from "../define-problem.js";
import { InputError } from "../errors.js";
import { ExplicitStepper } from "../explicit/explicit-stepper.js";
import { limits } from "../limits.js";
import { getMethod, isBuiltInMethod } from "../methods/catalog.js";
import { resolution } from "../numbers.js";
import type { Problem, Rhs } from "../problem.js";
import { findJumps, margin } from "../segments.js";
import type { SolveOptions } from "../solve-options.js";
import type { BoundStepper, StepFailure, Stepper, StepperReport } from "../stepper.js";
import { SwitchLocator } from "../switches/switch-locator.js";
import { copyInto, copyOf, firstNonFinite, largestMagnitude, sameValues } from "../vectors.js";
import { AdaptiveControl } from "./adaptive-control.js";
import { type AtolRule, defaultRule } from "./atol-rule.js";
import { chooseFixedStep } from "./check-solve-options.js";
import { firstUnwritten } from "./domain.js";
import { FixedControl } from "./fixed-control.js";
import type { LoopState } from "./loop-state.js";
import { MethodChoice } from "./method-choice.js";
import { Recovery } from "./recovery.js";
import { type Refit, SizeWatch } from "./size-watch.js";
import { Span } from "./span.js";
import type { StepControl } from "./step-control.js";
import { Tolerance } from "./tolerance.js";
import { ToleranceLoosener } from "./tolerance-loosener.js";

/** What the package's own callers can set, besides the options. */
export interface LoopSetup {
  /** The most attempts of an adaptive solve, unless the options say. */
  readonly adaptiveSteps: number;
  readonly atolRule?: AtolRule;
  readonly refit?: Refit;
  /** For a reference solve, which loosens tolerances that it cannot meet: the states' peaks, by a rough solve. */
  readonly roughPeaks?: () => Float64Array;
}

/** A few steps that are too long may give NaN. So many mean that the solution runs along the edge of the domain. */
const NON_FINITE_BEFORE_FORGIVING = 20;
/** Across a kink, the estimates of tsit5 and dopri5 can be 50 to 75 times too small: the first stage has little weight. */
const KINK_DISTRUST = 100;
/** Short inline loops return often enough for V8 to enter their optimised code. */
const MOST_INLINE_STEPS = 99;
/** Entering an inline loop pays only if the last step would fit more than once. */
const LEAST_INLINE_ROOM = 1.5;
/** A resolution of t below this share of the span deserves no warning, whatever the tolerance. */
const HARMLESS_GRAIN = 1e-9;

/** Takes steps along a problem. It knows nothing of output or events. */
export class StepLoop implements LoopState {
  method: Stepper;
  stepper: BoundStepper;
  problem: Problem;
  readonly span: Span;
  readonly control: StepControl;
  readonly fixedStep: number | undefined;
  readonly sizes: SizeWatch | undefined;
  readonly p: Float64Array;
  /** How far rounding may move a listed jump. */
  readonly blur: number;
  /** The last accepted step went from (tBefore, yBefore) to (t, y). An event may have cut it short. */
  t = Number.NaN;
  y: Float64Array;
  tBefore = Number.NaN;
  yBefore: Float64Array;
  tStart = Number.NaN;
  steps = 0;
  stiffSteps = 0;
  rejected = 0;
  failure: StepFailure | undefined;
  private recovery: Recovery | undefined;
  private yNext: Float64Array;
  private readonly adaptive: AdaptiveControl | undefined;
  private readonly choice: MethodChoice | undefined;
  private readonly loosener: ToleranceLoosener | undefined;
  private readonly locator: SwitchLocator | undefined;
  private readonly maxSteps: number;
  private readonly options: SolveOptions;
  private needsRestart = true;
  private needsRebinding = false;
  private slopeIsStale = false;
  /** Added to t for the stepper, until a step is accepted. */
  private shift = 0;
  /** When f or y last jumped or bent. */
  private tJumped = Number.NaN;
  /** The alternative that is not in use, once it has been bound. */
  private spare: BoundStepper | undefined;
  private partial: BoundStepper | undefined;
  /** From steppers that were replaced when a signal changed. */
  private earlierReport: StepperReport | undefined;

  /** `original` has the parameters in force at the start, and only the events that can cut a step. */
  constructor(
    private original: Problem,
    options: SolveOptions,
    setup: LoopSetup,
  ) {
    const asked = getMethod(options.method ?? "tsit5");
    this.options = options;
    this.fixedStep = chooseFixedStep(asked, options);
    this.method = asked.alternatives?.explicit ?? asked;
    const jumps = findJumps(original, options.discontinuities);
    this.blur = jumps.blur;
    this.span = new Span(original, jumps);
    this.problem = this.steppersView(original, jumps.times);
    this.p = paramValues(original);
    this.t = original.t0;
    this.y = copyOf(original.y0);
    this.yBefore = new Float64Array(this.y.length);
    this.yNext = new Float64Array(this.y.length);
    if (this.fixedStep === undefined) {
      const rule = setup.atolRule ?? defaultRule;
      const tolerance = new Tolerance(options, original.y0, rule, setup.refit?.atol);
      this.adaptive = new AdaptiveControl(this.problem, this.p, tolerance, this.method.errorOrder as number, options);
      this.sizes = new SizeWatch(
        this.problem,
        tolerance.atol,
        options.atol === undefined ? rule : undefined,
        setup.refit,
      );
      this.choice = new MethodChoice(this, this.adaptive, asked);
      if (setup.roughPeaks)
        this.loosener = new ToleranceLoosener(this, this.adaptive, setup.refit ? undefined : setup.roughPeaks);
    }
    this.control = this.adaptive ?? new FixedControl(this.problem, this.fixedStep as number);
    this.stepper = this.method.bind(this.problem, original);
    if (this.adaptive && !this.stepper.errorNorm) {
      throw new InputError(`${this.method.name} states an errorOrder but has no errorNorm. Add one, or give \`step\`.`);
    }
    // A corrector has learned its steps with the switches in them.
    if (original.switches?.count && (this.adaptive || this.method.tableau || isBuiltInMethod(this.method))) {
      this.locator = new SwitchLocator(this, original.switches, this.adaptive?.tolerance.scale);
    }
    this.maxSteps = options.maxSteps ?? this.defaultMaxSteps(setup.adaptiveSteps);
  }

  /** Whether, of two alternatives, the stiff one alone would have cost less than the explicit one alone. */
  get favoursStiff(): boolean {
    return this.choice?.favoursStiff ?? false;
  }

  get forcedSteps(): number {
    return this.recovery?.forcedSteps ?? 0;
  }

  /** Whether an event or a dose ended the last step. */
  get wasCut(): boolean {
    return this.needsRestart;
  }

  /** Whether the last step only led up to a switch or an event, so that its end deserves no row. */
  get isWaypoint(): boolean {
    return this.control.shortened && !this.needsRestart && !(this.adaptive && this.locator?.crossed);
  }

  /** Chooses the next step, or sets `failure`. */
  propose(): boolean {
    if (this.options.signal?.aborted || this.steps + this.rejected >= this.maxSteps) {
      this.failure = this.interruption();
      return false;
    }
    if (this.needsRestart || this.t === this.span.segment.to) this.restart();
    this.loosener?.beforeStep();
    // This waits until now, since a change of method ends the last step's interpolant.
    if (this.choice !== undefined && this.steps >= this.choice.nextLook) this.choice.look();
    if (this.slopeIsStale) this.shiftStart();
    this.tStart = this.t + this.shift;
    this.control.propose(this.t);
    this.locator?.limitStep();
    return this.failure === undefined;
  }

  /** Takes the proposed step, and tells whether it stands. */
  attempt(): boolean {
    const { stepper, control, locator, y, yNext } = this;
    stepper.step(this.tStart, y, control.h, yNext);
    if (stepper.failure !== undefined) {
      this.failure = stepper.failure;
      return false;
    }
    if (stepper.reached !== undefined && (control.tNext - stepper.reached) / control.h > 0) {
      control.shorten(this.t, stepper.reached);
    }
    const isDiscarded = locator?.discards(yNext);
    // The first step after a jump may hold a kink that nobody listed, where a stiff term lets go.
    const mayBend = locator?.straddles || this.t === this.tJumped;
    if (this.adaptive) this.adaptive.distrust = mayBend && this.method.tableau ? KINK_DISTRUST : 1;
    if (isDiscarded || !(control.judge(stepper, this.t, y, yNext) || this.forceStep())) {
      this.afterRejection();
      if (this.failure === undefined) this.rejected++;
      return false;
    }
    this.yNext = this.yBefore;
    this.yBefore = y;
    this.y = yNext;
    this.tBefore = this.t;
    this.t = control.tNext;
    this.steps++;
    this.shift = 0;
    if (this.choice?.isStiff) this.stiffSteps++;
    if (this.recovery && this.t === this.problem.t1) this.recovery.endInDomain();
    if (locator?.afterStep()) this.slopeIsStale = true;
    if (locator?.crossed) this.tJumped = this.t;
    this.sizes?.afterStep(this.t, this.y, this.p);
    return true;
  }

  /**
   * Takes, in one inline loop, the ordinary steps that end short of `until`, where the stepper can. An attempt must follow, since
   * these steps cannot be interpolated. `afterStep` sees each one's t and y.
   */
  runInline(until: number | undefined, afterStep: (() => void) | undefined): void {
    const { stepper, span } = this;
    if (!(stepper instanceof ExplicitStepper) || this.needsRestart || this.options.signal || this.locator) return;
    if (!span.holds(this.t) || this.slopeIsStale) return;
    const { low, high } = span.segment;
    const horizon = span.direction > 0 ? Math.min(high, until ?? high) : Math.max(low, until ?? low);
    // The steps at which something is checked are left to `attempt`.
    const nextCheck = Math.min(this.choice?.nextLook ?? this.maxSteps, this.maxSteps - this.rejected);
    const attempts = Math.min(nextCheck - this.steps - 1, MOST_INLINE_STEPS);
    if (attempts < 1 || !((horizon - this.t) / this.control.h > LEAST_INLINE_ROOM)) return;
    stepper.runInline(this, span, this.fixedStep === undefined, horizon, attempts, afterStep);
    this.sizes?.afterStep(this.t, this.y, this.p);
    // A step that failed is left for `attempt` to repeat, which knows the remedies.
    if (this.control.failure) this.adaptive?.resume(Math.abs(this.control.h));
    this.afterRejection();
  }

  /** Writes the state at a time within the last step. It holds until the next proposal. */
  interpolate(t: number, out: Float64Array): void {
    const theta = Math.min(1, Math.max(0, (t - this.tBefore) / (this.control.tNext - this.tBefore)));
    this.interpolateFraction(theta, out);
  }

  interpolateFraction(theta: number, out: Float64Array, start: Float64Array = this.yBefore): void {
    if (theta === 0) copyInto(out, start);
    else if (this.stepper.interpolate) this.stepper.interpolate(theta, out);
    else {
      // A shorter step has the method's own order, which no fixed polynomial can promise.
      this.partial ??= this.method.bind(this.problem, this.original);
      this.partial.step(this.tStart, start, theta * this.control.h, out);
    }
  }

  /** Ends the last step at t, with a state that an event or a dose may have changed. */
  cut(t: number, y: Float64Array): void {
    this.t = t;
    copyInto(this.y, y);
    this.sizes?.afterJump(y);
    this.needsRestart = true;
  }

  /** Tells that `p` was changed at a cut. Steppers hold their own parameters, so they are bound anew. */
  changedParams(): void {
    this.needsRebinding = true;
  }

  bound(method: Stepper): BoundStepper {
    this.spare ??= method.bind(this.problem, this.original);
    return this.spare;
  }

  use(method: Stepper): void {
    [this.stepper, this.spare] = [this.bound(method), this.stepper];
    this.method = method;
    this.partial = undefined;
  }

  /** What the steppers add to the result. */
  report(): StepperReport | undefined {
    const { earlierReport: earlier } = this;
    const report = this.stepper.report?.();
    if (!earlier || !report) return report;
    // Each stepper would repeat the same warnings for a later time.
    const warnings = earlier.warnings?.length ? earlier.warnings : report.warnings;
    return { ...report, warnings, fallbacks: (earlier.fallbacks ?? 0) + (report.fallbacks ?? 0) };
  }

  /** What the user should know of a solve, even one that succeeded. */
  warnings(): string[] {
    const warnings: string[] = [];
    const advice = this.choice?.advice();
    if (advice) warnings.push(advice);
    if (this.loosener?.warning) warnings.push(this.loosener.warning);
    if (this.locator?.warning) warnings.push(this.locator.warning);
    const { t0, t1, autonomous } = this.problem;
    const grain = resolution(t0);
    const accuracy = this.adaptive ? largestMagnitude(this.adaptive.tolerance.rtol) : 0;
    if (!autonomous && t1 !== t0 && grain > Math.max(accuracy, HARMLESS_GRAIN) * Math.abs(t1 - t0)) {
      warnings.push(
        `Times near ${t0} have a resolution of ${grain.toPrecision(2)}, which limits the accuracy of equations that use t. Measure time from the start of the span.`,
      );
    }
    return warnings;
  }

  private steppersView(original: Problem, jumps: readonly number[]): Problem {
    const { span } = this;
    const { jacobian, discontinuitiesFor, schedule, measures, switches } = original;
    if (jumps.length === 0 && !discontinuitiesFor && !schedule && !measures && !switches)
      return { ...original, f: span.f };
    const confined: Rhs = (t, y, out, p) => {
      // On a sliding surface the right-hand side is not the problem's own. NaN makes a method take differences.
      if (this.locator?.isSliding) out.fill(Number.NaN);
      else jacobian?.(span.confine(t), y, out, p);
    };
    const handled = { discontinuitiesFor: undefined, schedule: undefined, measures: undefined };
    return { ...original, ...handled, f: span.f, jacobian: jacobian && confined, discontinuities: jumps };
  }

  /** The steps that a problem's own `dtMax` forces do not count against the default. */
  private defaultMaxSteps(adaptiveSteps: number): number {
    if (!this.adaptive) return limits.steps;
    const { t0, t1, dtMax = Number.POSITIVE_INFINITY } = this.original;
    return Math.min(limits.steps, adaptiveSteps + Math.ceil(Math.abs(t1 - t0) / (this.options.dtMax ?? dtMax)));
  }

  private restart(): void {
    const { t, y, span, yNext: slope } = this;
    if (t === span.segment.to) span.enterNext();
    if (this.needsRebinding) this.rebind();
    this.needsRestart = false;
    this.slopeIsStale = this.steps > 0;
    if (this.steps > 0) this.tJumped = this.t;
    this.locator?.restart();
    span.f(t, y, slope, this.p);
    if (this.steps === 0 && !this.paramsAreIntact()) {
      throw new InputError("f(t, y, dydt, p) writes into p. Copy the parameter to a variable, and change that.");
    }
    if (firstNonFinite(slope) >= 0 && this.startForgiving()) span.f(t, y, slope, this.p);
    const bad = firstNonFinite(slope);
    if (bad < 0) {
      this.control.restart(t, y, slope, span.segment.to, this.yBefore);
      return;
    }
    const cause = `the derivative of ${this.problem.states[bad]} is ${slope[bad]}`;
    const term = this.original.explainNonFinite?.(span.confine(t), y, this.p);
    if (this.steps === 0) {
      const advice =
        "Check the start values and parameters. A JavaScript f(t, y, dydt, p) must write every entry of dydt.";
      throw new InputError(`At the start, t = ${t}, ${cause}. ${term ?? advice}`);
    }
    this.fail({ status: "non-finite", message: `After the jump at t = ${t}, ${cause}.${term ? ` ${term}` : ""}` });
  }

  /**
   * f has changed while t and y may not have. Moving t by a rounding makes any stepper drop the slopes that it kept,
   * as long as it is not moved onto the start or the end of the last step, which may have been shifted too.
   */
  private shiftStart(): void {
    const { t, tStart } = this;
    const unit = this.span.direction * margin(t);
    this.slopeIsStale = false;
    this.shift += unit;
    while (t + this.shift === tStart || t + this.shift === tStart + this.control.h) this.shift += unit;
  }

  private paramsAreIntact(): boolean {
    const { params } = this.original;
    let i = 0;
    for (const name in params) if (params[name] !== this.p[i++]) return false;
    return true;
  }

  private rebind(): void {
    this.needsRebinding = false;
    if (sameValues(this.p, paramValues(this.original))) return;
    const params = Object.fromEntries(Object.keys(this.original.params).map((name, i) => [name, this.p[i]]));
    this.earlierReport = this.report();
    this.original = { ...this.original, params };
    this.problem = { ...this.problem, params };
    this.stepper = this.method.bind(this.problem, this.original);
    this.spare = undefined;
    this.partial = undefined;
  }

  /** Few solves need it, so it is made on first use. */
  private recover(control: AdaptiveControl): Recovery {
    this.recovery ??= new Recovery(this, control, this.locator, this.original, this.options.atol !== undefined);
    return this.recovery;
  }

  private forceStep(): boolean {
    const { adaptive } = this;
    return adaptive?.failure?.status === "step-too-small" && this.recover(adaptive).forceStep(this.yNext, this.tJumped);
  }

  /** Tries what may get the solve going again, and otherwise passes on the control's failure, if it has one. */
  private afterRejection(): void {
    const { adaptive } = this;
    const { failure } = this.control;
    if (adaptive && (failure?.status === "non-finite" || adaptive.nonFinite >= NON_FINITE_BEFORE_FORGIVING)) {
      if (this.startForgiving()) adaptive.resume(Math.abs(adaptive.h));
    }
    if (this.control.failure && !this.choice?.rescue()) this.fail(this.control.failure);
  }

  private startForgiving(): boolean {
    if (!this.adaptive || !this.recover(this.adaptive).startForgiving()) return false;
    this.slopeIsStale = true;
    return true;
  }

  /** An entry that f leaves unwritten shows as NaN, but has its own remedy. */
  private fail(failure: StepFailure): void {
    this.failure = failure;
    if (failure.status !== "non-finite" || this.original.source !== undefined) return;
    const ahead = this.y.map((value, i) => (Number.isFinite(this.yNext[i]) ? this.yNext[i] : value));
    for (const [t, y] of [
      [this.t, this.y],
      [this.control.tNext, ahead],
    ] as const) {
      const entry = firstUnwritten(this.original, this.span.confine(t), y, this.p);
      if (entry < 0) continue;
      const message = `At t = ${t}, f leaves dydt[${entry}], the derivative of ${this.problem.states[entry]}, unwritten. It must write every entry in every call, 0 too.`;
      this.failure = { status: "non-finite", message };
      return;
    }
  }

  private interruption(): StepFailure {
    if (this.options.signal?.aborted) return { status: "aborted", message: `Aborted at t = ${this.t}.` };
    const remedy = this.choice?.advice() ?? "Raise `maxSteps`, or ask for less accuracy.";
    return {
      status: "max-steps",
      message: `${this.maxSteps} steps reached only t = ${this.t} of ${this.problem.t1}. ${remedy}`,
    };
  }
}
