import { InputError } from "../errors.js";
import { resolution, show } from "../numbers.js";
import type { EventSpec } from "../solve-options.js";
import { findCrossing, findDip, type Sample } from "./crossings.js";
import type { March } from "./march.js";

/** A step is searched in pieces, so that crossings which cancel between its ends are seen. */
const FEWEST_PIECES = 8;
const MOST_PIECES = 4096;
/** Samples this close to each end of a step show which way the function is heading there. */
const EDGE = 1e-4;

/** Whether the third sample is far from the line through the first two, beside their size. */
function bendsSharply(a: Sample, b: Sample, c: Sample): boolean {
  const straight = b.value + ((b.value - a.value) * (c.t - b.t)) / (b.t - a.t);
  return Math.abs(c.value - straight) > 0.5 * Math.max(Math.abs(a.value), Math.abs(b.value), Math.abs(c.value));
}

/** Follows one event function from step to step. */
export class EventWatch {
  readonly name: string;
  count = 0;
  /** The value at the start of the next step. */
  private value = Number.NaN;
  /** Whether that value is zero but for rounding, so that its sign means nothing. */
  private onSurface = false;
  /** The distance between samples. It adapts, since the function may vary far faster than the state does. */
  private stride = Number.POSITIVE_INFINITY;
  private lastTime = Number.NaN;
  private lastGap = 0;
  private longestGap = 0;
  private shrinkingGaps = 0;
  private readonly state: Float64Array;

  constructor(
    readonly spec: EventSpec,
    readonly index: number,
    private readonly march: March,
  ) {
    this.name = spec.name ?? `event ${index}`;
    this.state = new Float64Array(march.y.length);
    this.resume(0);
  }

  evaluate(t: number, y: Float64Array): number {
    const value = this.spec.when(t, y, this.march.p);
    if (typeof value === "number" && !Number.isNaN(value)) return value;
    throw new InputError(
      `The function of ${this.name} gave ${show(value)} at t = ${t}. It must give a number that crosses zero, such as y[0] - 1.`,
    );
  }

  /** Starts from the march's state, where values up to `residual` count as zero. */
  resume(residual: number): void {
    this.value = this.evaluate(this.march.t, this.march.y);
    this.onSurface = Math.abs(this.value) <= residual;
  }

  /** The times of the crossings that count within the last step, in order. */
  scan(): number[] {
    const samples = this.sampleStep();
    const { direction = "both" } = this.spec;
    const times: number[] = [];
    for (let i = 1; i < samples.length; i++) {
      const side = Math.sign(samples[i - 1].value);
      if (side === 0 || Math.sign(samples[i].value) === side) continue;
      if (direction === "both" || (direction === "rising") === side < 0)
        times.push(findCrossing(this.within, samples[i - 1], samples[i]));
    }
    return times;
  }

  /** Counts a crossing, and tells whether crossings are converging on one time, as a bouncing ball's do. */
  record(t: number): boolean {
    const gap = Math.abs(t - this.lastTime);
    this.lastTime = t;
    if (this.count++ === 0) return false;
    this.shrinkingGaps = gap < this.lastGap ? this.shrinkingGaps + 1 : 0;
    this.lastGap = gap;
    this.longestGap = Math.max(this.longestGap, gap);
    return gap < 16 * resolution(t) || (this.shrinkingGaps >= 3 && gap < 1e-6 * this.longestGap);
  }

  private readonly within = (t: number): number => {
    this.march.interpolate(t, this.state);
    return this.evaluate(t, this.state);
  };

  /** The first point of the step that is clear of the zero at its start. */
  private leaveSurface(): Sample {
    const { tBefore, t } = this.march;
    const length = t - tBefore;
    for (let part = Math.max(1e-12, (4 * resolution(tBefore)) / Math.abs(length)); part < 1; part *= 4) {
      const time = tBefore + part * length;
      const value = this.within(time);
      if (Math.abs(value) > 2 * Math.abs(this.value)) return { t: time, value };
    }
    return { t, value: 0 };
  }

  private sampleStep(): Sample[] {
    const { tBefore, t, y } = this.march;
    const first = this.onSurface ? this.leaveSurface() : { t: tBefore, value: this.value };
    const samples = [first];
    const length = Math.abs(t - tBefore);
    const add = (distance: number): boolean => {
      const time = tBefore + Math.sign(t - tBefore) * distance;
      const isNew = (time - samples[samples.length - 1].t) * (t - time) > 0;
      if (isNew) samples.push({ t: time, value: this.within(time) });
      return isNew;
    };
    add(EDGE * length);
    for (let distance = 0; ; ) {
      const piece = Math.min(Math.max(this.stride, length / MOST_PIECES), length / FEWEST_PIECES);
      distance += piece;
      if (distance >= (1 - 2 * EDGE) * length) break;
      const sharp =
        add(distance) && samples.length > 2 && bendsSharply(...(samples.slice(-3) as [Sample, Sample, Sample]));
      this.stride = (sharp ? 0.6 : 1.5) * piece;
    }
    add((1 - EDGE) * length);
    this.value = this.evaluate(t, y);
    this.onSurface = this.value === 0 || first.t === t;
    samples.push({ t, value: this.value });

    const dips: Sample[] = [];
    for (let i = 1; i + 1 < samples.length; i++) {
      const [left, middle, right] = [samples[i - 1], samples[i], samples[i + 1]];
      const side = Math.sign(middle.value);
      if (!((left.value - middle.value) * side > 0 && (right.value - middle.value) * side >= 0)) continue;
      const dip = findDip(this.within, left, middle, right);
      if (dip) dips.push(dip);
    }
    return dips.length === 0 ? samples : [...samples, ...dips].sort((a, b) => (a.t - b.t) * (t - tBefore));
  }
}
