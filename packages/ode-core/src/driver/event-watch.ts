import { InputError } from "../errors.js";
import { limits } from "../limits.js";
import { resolution, show } from "../numbers.js";
import type { EventSpec } from "../problem.js";
import { findCrossing, type Sample } from "./crossings.js";
import type { StepLoop } from "./step-loop.js";
import { bendsNearZero, StepSampler } from "./step-sampler.js";

/** A residual above this share of the function's largest size comes from a jump across zero, not from rounding. */
const ROUNDING_SHARE = 1e-4;
/** After this many resets, their rate is taken to hold for the rest of the span. */
const RESETS_TO_JUDGE = 10_000;
/** Crossings pile up once this many gaps in a row have shrunk, to this share of the longest. One short gap is chance. */
const CONVERGING_GAPS = 3;
const CONVERGED_SHARE = 1e-6;
/** Crossings so few roundings of t apart leave no room for a step between them. */
const LEAST_GAP_ROUNDINGS = 16;
/** The share of a step at which the search for the way out of a zero starts: early, so that it skips no crossing. */
const FIRST_PROBE = 1e-12;

/** Follows one event function from step to step. */
export class EventWatch {
  readonly name: string;
  count = 0;
  /** The value at the start of the next step. */
  private value = Number.NaN;
  /** Whether that value is zero but for rounding, so that its sign means nothing. */
  private onSurface = false;
  /** The size that it must pass to count as clear of that zero. */
  private clearance = 0;
  /** The largest size that the function has had. */
  private largest = 0;
  private readonly sampler: StepSampler;
  /** When the count last was a multiple of `RESETS_TO_JUDGE`. */
  private judgedAt = Number.NaN;
  private lastTime = Number.NaN;
  private lastGap = 0;
  private longestGap = 0;
  private shrinkingGaps = 0;
  private readonly state: Float64Array;

  constructor(
    readonly spec: EventSpec,
    readonly index: number,
    private readonly loop: StepLoop,
  ) {
    this.name = spec.name ?? `event ${index}`;
    this.state = new Float64Array(loop.y.length);
    this.sampler = new StepSampler(this.within, bendsNearZero);
    this.resume(0);
  }

  evaluate(t: number, y: Float64Array): number {
    const value = this.spec.when(t, y, this.loop.p);
    if (typeof value === "number" && !Number.isNaN(value)) return value;
    throw new InputError(
      `The function of ${this.name} gave ${show(value)} at t = ${t}. It must give a number that crosses zero, such as y[0] - 1.`,
    );
  }

  /** Starts from the loop's state, where values up to `residual` count as zero. */
  resume(residual: number): void {
    this.value = this.evaluate(this.loop.t, this.loop.y);
    this.onSurface = Math.abs(this.value) <= (residual < ROUNDING_SHARE * this.largest ? residual : 0);
    this.clearance = 2 * Math.abs(this.value);
  }

  /** The times of the crossings that count within the last step, in order. */
  scan(): number[] {
    const samples = this.sampleStep();
    const { direction = "both" } = this.spec;
    const times: number[] = [];
    for (const { value } of samples) this.largest = Math.max(this.largest, Math.abs(value));
    for (let i = 1; i < samples.length; i++) {
      const side = Math.sign(samples[i - 1].value);
      if (side === 0 || Math.sign(samples[i].value) === side) continue;
      if (direction === "both" || (direction === "rising") === side < 0)
        times.push(findCrossing(this.within, samples[i - 1], samples[i]));
    }
    return times;
  }

  /** Counts a crossing, and says what is wrong if crossings converge on one time, as a ball's do, or never end. */
  record(t: number): string | undefined {
    const gap = Math.abs(t - this.lastTime);
    this.lastTime = t;
    if (this.count++ === 0) return undefined;
    this.shrinkingGaps = gap < this.lastGap ? this.shrinkingGaps + 1 : 0;
    this.lastGap = gap;
    this.longestGap = Math.max(this.longestGap, gap);
    const converges = this.shrinkingGaps >= CONVERGING_GAPS && gap < CONVERGED_SHARE * this.longestGap;
    if (converges || gap < LEAST_GAP_ROUNDINGS * resolution(t)) {
      return `Crossings of ${this.name} pile up at t = ${t}, ever closer together. End the solve before then with a terminal event, or let the model come to rest.`;
    }
    if (this.count % RESETS_TO_JUDGE !== 2 || this.spec.terminal) return undefined;
    const meanGap = Math.abs(t - this.judgedAt) / RESETS_TO_JUDGE;
    this.judgedAt = t;
    if (!(Math.abs(this.loop.problem.t1 - t) > limits.steps * meanGap)) return undefined;
    return `Near t = ${t}, ${this.name} happens every ${meanGap.toPrecision(2)}, which would not end within ${limits.steps} steps. Let its reset move the state further from the threshold.`;
  }

  warning(): string | undefined {
    return this.sampler.warning(`the function of ${this.name}`);
  }

  private readonly within = (t: number): number => {
    this.loop.interpolate(t, this.state);
    return this.evaluate(t, this.state);
  };

  /** The first point of the step that is clear of the zero at its start. */
  private leaveSurface(): Sample {
    const { tBefore, t } = this.loop;
    const length = t - tBefore;
    for (let part = Math.max(FIRST_PROBE, (4 * resolution(tBefore)) / Math.abs(length)); part < 1; part *= 4) {
      const time = tBefore + part * length;
      const value = this.within(time);
      if (Math.abs(value) > this.clearance) return { t: time, value };
    }
    return { t, value: 0 };
  }

  private sampleStep(): Sample[] {
    const { tBefore, t, y } = this.loop;
    const first = this.onSurface ? this.leaveSurface() : { t: tBefore, value: this.value };
    this.value = this.evaluate(t, y);
    this.onSurface = this.value === 0 || (first.t === t && Math.abs(this.value) <= this.clearance);
    if (first.t !== t) this.clearance = 0;
    return this.sampler.sampleWithDips(tBefore, first, { t, value: this.value });
  }
}
