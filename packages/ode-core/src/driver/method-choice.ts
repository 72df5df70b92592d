import { StabilityGauge } from "../explicit/stiffness.js";
import { limits } from "../limits.js";
import { resolution } from "../numbers.js";
import type { Problem } from "../problem.js";
import type { Stepper } from "../stepper.js";
import type { Tableau } from "../tableau.js";
import { allocateVectors } from "../vectors.js";
import type { AdaptiveControl } from "./adaptive-control.js";
import type { LoopState } from "./loop-state.js";

/** Accepted explicit steps between two looks. Solves shorter than this pay nothing, and have nothing to gain. */
export const EXPLICIT_INTERVAL = 100;
/** Accepted stiff steps between two looks, each of which costs about half of one. */
const STIFF_INTERVAL = 8;
/** Step control hovers around the stability boundary, while accurate steps stay below half of it. */
export const NEAR_BOUNDARY = 0.7;
/** One look near the boundary may be a passing fast phase. */
const LOOKS_BEFORE_ADVICE = 4;
/** A trial is its own check, so it is made on less evidence than advice is given. */
const WORTH_A_TRIAL = 0.5;
/** Attempts for each accepted step, above which the steps are looked at for a kink. Smooth problems stay near 1. */
const CHATTER = 1.25;
/** The stiff method must promise to be this much cheaper, or the two would take turns. */
const LEAST_GAIN = 1.3;
/** Trials that fail come ever more seldom, until they take this share of the time. */
const TRIAL_SHARE = 0.03;
/** How much the stiff method may lose, in explicit steps. Coming back to it costs about one explicit interval. */
const MOST_LOSS = EXPLICIT_INTERVAL;
/** A rescue starts at a step of this many roundings of t, which leaves room to shrink before it too fails. */
const RESCUE_ROUNDINGS = 1e4;

/** Operations in f for each state, where the problem does not say. Published models have 5 to 80. */
const USUAL_OPERATIONS = 16;

/**
 * The time of a stiff step over that of an explicit one, which is between 3 and 80 on published models of 2 to 180
 * states. It is counted and not clocked, so that results repeat. The weights were fitted to those, in operations of f.
 */
function costRatio({ y0, operations, jacobian }: Problem, stages: number, factorWork: number): number {
  const n = y0.length;
  const evaluation = operations ?? USUAL_OPERATIONS * n;
  const slopes = (8 + (jacobian ? 2 : 2 * n)) * evaluation;
  const algebra = factorWork + 14 * n ** 2 + 450 * n + 600;
  return (slopes + algebra) / (stages * (evaluation + 2 * n));
}

/**
 * Watches an adaptive solve for stiffness. If the method has alternatives, it moves the loop to whichever costs less;
 * otherwise it can only advise. Until the stiff method has won a trial, the explicit steps are untouched.
 */
export class MethodChoice {
  /** Where stability was first seen to limit the steps of a method that cannot change. */
  stiffAt: number | undefined;
  /** The count of accepted steps at which to look next. */
  nextLook = EXPLICIT_INTERVAL;
  private readonly explicit: Stepper;
  private readonly stiff: Stepper | undefined;
  private gauge: StabilityGauge | undefined;
  private tLooked: number;
  private attemptsLooked = 0;
  private streak = 0;
  private factorWork = 0;
  /** Looks at stiff stretches to let pass before the next trial, and how many have. */
  private pause = 0;
  private paused = 0;
  /** In explicit steps: what the stiff method has lost since it last led, and what it has saved since it took over. */
  private loss = 0;
  private saving = 0;
  private atKink = false;
  private totalSaving = 0;
  private rescuedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly loop: LoopState,
    private readonly control: AdaptiveControl,
    method: Stepper,
  ) {
    this.explicit = method.alternatives?.explicit ?? method;
    this.stiff = loop.y.length <= limits.implicitStates ? method.alternatives?.stiff : undefined;
    this.tLooked = loop.t;
    if (!this.explicit.tableau) this.nextLook = Number.POSITIVE_INFINITY;
  }

  get isStiff(): boolean {
    return this.loop.method === this.stiff;
  }

  /** Whether the stiff method has saved more than it would have lost on the explicit steps. */
  get favoursStiff(): boolean {
    return this.totalSaving > (this.loop.steps - this.loop.stiffSteps) * (this.ratio - 1);
  }

  look(): void {
    const { loop, control } = this;
    this.gauge ??= new StabilityGauge(this.explicit.tableau as Tableau, loop.problem, loop.p);
    const { scale } = control.tolerance;
    // The finer gauge is the noisier. A trial catches its errors, but advice has no such check.
    const stable = this.stiff
      ? this.gauge.stableStepHere(loop.t, loop.y, scale)
      : this.gauge.stableStep(loop.t, loop.y, scale);
    const elapsed = Math.abs(loop.t - this.tLooked);
    const attempts = loop.steps + loop.rejected - this.attemptsLooked;
    if (this.isStiff) this.keepAccount(elapsed, this.atKink ? Math.min(stable, this.stableNearby()) : stable);
    else if (this.stiff && attempts > CHATTER * EXPLICIT_INTERVAL && this.chatters(elapsed / attempts)) this.takeOver();
    else if (this.stiff) this.considerStiff(Math.max(elapsed / EXPLICIT_INTERVAL, Math.abs(control.h)), stable);
    else {
      this.streak = elapsed / EXPLICIT_INTERVAL > NEAR_BOUNDARY * stable ? this.streak + 1 : 0;
      if (this.streak >= LOOKS_BEFORE_ADVICE) this.stiffAt = loop.t;
    }
    this.startInterval();
  }

  /** Gives the other method a chance where this one can take no step, and tells whether it did. */
  rescue(): boolean {
    const { loop, stiff } = this;
    if (!stiff || loop.steps < this.rescuedAt + EXPLICIT_INTERVAL) return false;
    this.rescuedAt = loop.steps;
    const size = RESCUE_ROUNDINGS * resolution(loop.t);
    if (this.isStiff) this.change(this.explicit, size);
    else if (this.passesTrial(stiff, size)) this.change(stiff, size);
    else return false;
    this.startInterval();
    return true;
  }

  advice(): string | undefined {
    if (this.stiffAt === undefined) return undefined;
    const remedy =
      this.loop.y.length <= limits.implicitStates
        ? "Set `method` to auto, which changes to rosenbrock where that costs less."
        : `It has too many states for rosenbrock, which takes ${limits.implicitStates}.`;
    return `The problem is stiff near t = ${this.stiffAt.toPrecision(4)}: stability, not accuracy, limits the steps of ${this.explicit.name}. ${remedy}`;
  }

  private get ratio(): number {
    return costRatio(this.loop.problem, (this.explicit.tableau as Tableau).b.length, this.factorWork);
  }

  private startInterval(): void {
    const { t, steps, rejected } = this.loop;
    this.tLooked = t;
    this.attemptsLooked = steps + rejected;
    const interval = this.isStiff ? STIFF_INTERVAL : EXPLICIT_INTERVAL;
    this.nextLook = this.stiffAt === undefined ? steps + interval : Number.POSITIVE_INFINITY;
  }

  private considerStiff(step: number, stable: number): void {
    if (step < WORTH_A_TRIAL * stable) return;
    const { ratio } = this;
    // The two steps of a trial must not cost more than the explicit steps before it.
    if (++this.paused <= Math.max(this.pause, (2 * ratio) / EXPLICIT_INTERVAL - 1)) return;
    const size = LEAST_GAIN * ratio * step;
    if (size > this.control.longest || !this.hasRoom(size)) return;
    this.paused = 0;
    if (this.passesTrial(this.stiff as Stepper, size)) this.change(this.stiff as Stepper, 2 * step);
    else this.backOff();
  }

  private stableNearby(): number {
    return (this.gauge as StabilityGauge).stableStepNearby(this.loop.t, this.loop.y, this.control.tolerance.scale);
  }

  /** Whether the explicit steps bounce off a stiff term that sets in at a kink, as an overflow does. */
  private chatters(meanStep: number): boolean {
    return this.hasRoom(EXPLICIT_INTERVAL * meanStep) && meanStep > WORTH_A_TRIAL * this.stableNearby();
  }

  /** No trial can tell here, since the state is mostly on the soft side of the kink. The account will. */
  private takeOver(): void {
    if (++this.paused <= this.pause) return;
    this.paused = 0;
    this.change(this.stiff as Stepper, Math.abs(this.control.h));
    this.atKink = true;
  }

  private hasRoom(size: number): boolean {
    return 2 * size < Math.abs(this.loop.span.segment.to - this.loop.t);
  }

  /** Two steps on the side. The first only damps the fast modes, which an explicit method keeps astir. */
  private passesTrial(stiff: Stepper, size: number): boolean {
    if (!this.hasRoom(size)) return false;
    const { t, y, span } = this.loop;
    const { tolerance } = this.control;
    const stepper = this.loop.bound(stiff);
    const [damped, end] = allocateVectors(2, y.length);
    const h = span.direction * size;
    stepper.step(t, y, h, damped);
    stepper.step(t + h, damped, h, end);
    this.factorWork = stepper.factorWork ?? 0;
    return tolerance.update(damped, end) && (stepper.errorNorm?.(tolerance.scale) ?? Number.NaN) <= 1;
  }

  private keepAccount(elapsed: number, stable: number): void {
    const { loop } = this;
    if (Number.isNaN(stable)) return;
    this.factorWork = loop.stepper.factorWork ?? 0;
    const spent = (loop.steps + loop.rejected - this.attemptsLooked) * this.ratio;
    const saved = Math.max(elapsed / stable, STIFF_INTERVAL) - spent;
    this.saving += saved;
    this.totalSaving += saved;
    this.loss = Math.max(0, this.loss - saved);
    // The first interval is spent on lengthening the step.
    if (this.loss <= Math.max(MOST_LOSS, STIFF_INTERVAL * this.ratio)) return;
    if (this.saving > 0) this.pause = 0;
    else this.backOff();
    this.change(this.explicit, Math.min(stable, elapsed / STIFF_INTERVAL));
  }

  private backOff(): void {
    this.pause = Math.min(2 * this.pause + 1, (2 * this.ratio) / EXPLICIT_INTERVAL / TRIAL_SHARE);
  }

  private change(method: Stepper, size: number): void {
    this.loss = 0;
    this.saving = 0;
    this.atKink = false;
    this.loop.use(method);
    this.control.resume(size, method.errorOrder);
  }
}
