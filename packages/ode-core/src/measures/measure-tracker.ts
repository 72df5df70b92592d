import { findCrossing, findPeak, type Sample } from "../driver/crossings.js";
import type { StepLoop } from "../driver/step-loop.js";
import { bendsNearZero, bendsOver, StepSampler } from "../driver/step-sampler.js";
import type { Measure } from "../problem.js";
import { sameInstant } from "../segments.js";
import { integrateOver } from "./quadrature.js";
import { extremeSign, observeTally, startTally, tallyResult } from "./tally.js";

/** At an event, a condition holds if it would within this share of the distance between the last two samples. */
const EVENT_REACH = 1e-3;

/** Follows one measure along the interpolant of each step. */
class MeasureWatch {
  private readonly sampler: StepSampler;
  private readonly sign: number;
  private readonly state: Float64Array;
  private roughAt: number | undefined;

  constructor(
    readonly measure: Measure,
    private readonly tallies: Float64Array,
    private readonly at: number,
    private readonly loop: StepLoop,
  ) {
    this.sign = extremeSign(measure.kind);
    this.sampler = new StepSampler(this.along, this.sign === 0 ? bendsNearZero : bendsOver);
    this.state = new Float64Array(loop.y.length);
  }

  clear(): void {
    startTally(this.measure.kind, this.tallies, this.at);
  }

  point(t: number, y: Float64Array): void {
    observeTally(this.measure.kind, this.tallies, this.at, t, this.measure.value(t, y, this.loop.p));
  }

  path(t: number, y: Float64Array, endsAtEvent: boolean): void {
    const { tallies, at, loop, measure } = this;
    const { kind, time } = measure;
    if (kind === "end" || (kind === "first" && !Number.isNaN(tallies[at]))) return;
    if (kind === "at") {
      // A time at the step's end waits for the next step, since an event or a dose may yet change the state there.
      const isPassed = (t - (time as number)) * loop.span.direction > sameInstant(t);
      if (!isPassed || tallies[at + 1] === 1) return;
      loop.interpolate(time as number, this.state);
      tallies.set([measure.value(time as number, this.state, loop.p), 1], at);
    } else if (kind === "integral") {
      const { value, converged } = integrateOver(this.along, loop.tBefore, t);
      tallies[at] += value;
      if (!converged) this.roughAt ??= loop.tBefore;
    } else {
      const first = { t: loop.tBefore, value: this.valueAt(loop.tBefore, loop.yBefore) };
      const last = { t, value: this.valueAt(t, y) };
      if (this.sign === 0) this.followCondition(this.sampler.sampleWithDips(first.t, first, last), endsAtEvent);
      else this.followExtreme(this.sampler.sample(first.t, first, last));
    }
  }

  /** The measure of a solve that has ended at the loop's state. */
  result(): number {
    const { tallies, at, loop, measure } = this;
    const isAtEnd = measure.kind === "end" || (measure.kind === "at" && tallies[at + 1] === 0);
    return isAtEnd ? measure.value(loop.t, loop.y, loop.p) : tallyResult(measure.kind, tallies, at);
  }

  warning(): string | undefined {
    this.sampler.lostAt ??= this.roughAt;
    return this.sampler.warning(`the measure ${this.measure.name}`);
  }

  private valueAt(t: number, y: Float64Array): number {
    return this.measure.value(this.loop.span.confine(t), y, this.loop.p);
  }

  private readonly along = (t: number): number => {
    this.loop.interpolate(t, this.state);
    return this.valueAt(t, this.state);
  };

  private observe(t: number, value: number): void {
    observeTally(this.measure.kind, this.tallies, this.at, t, value);
  }

  private followCondition(samples: readonly Sample[], endsAtEvent: boolean): void {
    // A condition does not hold at zero, nor where it is NaN.
    const strict = (value: number): number => (value > 0 || value < 0 ? value : -Number.MIN_VALUE);
    samples.forEach((sample, i) => {
      const before = samples[i - 1];
      let { t } = sample;
      if (this.measure.kind === "first" && before && sample.value > 0 && !(before.value > 0)) {
        t = findCrossing((time) => strict(this.along(time)), { t: before.t, value: strict(before.value) }, sample);
      }
      this.observe(t, sample.value);
    });
    // A threshold that is the event's own is reached there, but only to rounding.
    const [before, last] = samples.slice(-2);
    if (endsAtEvent && last.value + EVENT_REACH * (last.value - before.value) > 0) this.observe(last.t, 1);
  }

  private followExtreme(samples: readonly Sample[]): void {
    const { sign } = this;
    for (const { t, value } of samples) this.observe(t, value);
    for (let i = 1; i + 1 < samples.length; i++) {
      const [left, middle, right] = [samples[i - 1], samples[i], samples[i + 1]];
      const [rise, fall] = [sign * (middle.value - left.value), sign * (middle.value - right.value)];
      if (!(rise > 0 && fall >= 0)) continue;
      // A concave peak lies under the lines that its two sides extend.
      const ratio = (right.t - middle.t) / (middle.t - left.t);
      if (sign * (this.tallies[this.at] - middle.value) > 2 * Math.max(rise * ratio, fall / ratio)) continue;
      const peak = findPeak(this.along, sign, left, middle, right);
      this.observe(peak.t, peak.value);
    }
  }
}

/** Computes a problem's measures as its solve proceeds, and stores no trajectory. */
export class MeasureTracker {
  readonly tallies: Float64Array;
  private readonly watches: MeasureWatch[];

  /** With `resumed` tallies, the solve is one leg of a longer one, whose caller takes `end` and `at`. */
  constructor(measures: readonly Measure[], loop: StepLoop, resumed: Float64Array | undefined) {
    this.tallies = resumed?.slice() ?? new Float64Array(2 * measures.length);
    this.watches = measures.flatMap((measure, k) => {
      if (!resumed) startTally(measure.kind, this.tallies, 2 * k);
      else if (measure.kind === "end" || measure.kind === "at") return [];
      return [new MeasureWatch(measure, this.tallies, 2 * k, loop)];
    });
  }

  /** Forgets all that it has seen, and takes this state as the start. */
  startOver(t: number, y: Float64Array): void {
    for (const watch of this.watches) watch.clear();
    this.point(t, y);
  }

  /** Takes in the state at the start, or just after a jump. */
  point(t: number, y: Float64Array): void {
    for (const watch of this.watches) watch.point(t, y);
  }

  /** Takes in the last step as far as t, where the state is y. */
  path(t: number, y: Float64Array, endsAtEvent: boolean): void {
    for (const watch of this.watches) watch.path(t, y, endsAtEvent);
  }

  results(succeeded: boolean): Record<string, number> {
    return Object.fromEntries(
      this.watches.map((watch) => [watch.measure.name, succeeded ? watch.result() : Number.NaN]),
    );
  }

  warnings(): string[] {
    return this.watches.flatMap((watch) => watch.warning() ?? []);
  }
}
