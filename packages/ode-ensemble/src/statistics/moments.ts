import { unitFor } from "./unit.js";

/** What is reported of one quantity. With a `count` of 0 the rest is NaN. */
export interface Summary {
  readonly count: number;
  readonly mean: number;
  readonly std: number;
  readonly min: number;
  readonly max: number;
}

/** Sums within a group are of distances from its first value, which keeps a small spread far from zero accurate. */
const GROUP = 1024;
/** Within this factor of 1, neither the square of a value nor that of its last bit leaves the range of a double. */
const SAFE = 2 ** 300;

/**
 * Count, mean and sum of squared deviations, which merge without loss (Chan, Golub and LeVeque). The bits are the same
 * however the stream is cut into chunks, because groups end by count alone.
 */
export class Moments {
  private count = 0;
  private min = Number.POSITIVE_INFINITY;
  private max = Number.NEGATIVE_INFINITY;
  /** All sums are of values times this. */
  private unit = 1;
  private mean = 0;
  private squares = 0;
  private held = 0;
  private centre = 0;
  private sum = 0;
  private sumOfSquares = 0;

  /** Adds the finite ones among every `stride`-th of `values` from `first` on. */
  add(values: Float64Array, first: number, stride: number): void {
    const stopped = this.addGroups(values, first, stride, false);
    if (stopped >= values.length) return;
    const finite = new Float64Array(Math.ceil((values.length - stopped) / stride));
    let [count, magnitude] = [0, 0];
    for (let at = stopped; at < values.length; at += stride) {
      if (!Number.isFinite(values[at])) continue;
      finite[count++] = values[at];
      magnitude = Math.max(magnitude, Math.abs(values[at]));
    }
    this.makeRoomFor(magnitude);
    this.addGroups(finite.subarray(0, count), 0, 1, true);
  }

  /** Adds the values behind another run's summary. */
  merge({ count, mean, std, min, max }: Summary): void {
    if (count === 0) return;
    this.makeRoomFor(Math.max(-min, max));
    this.mergeGroup(count, mean * this.unit, (std * this.unit) ** 2 * (count - 1));
    this.min = Math.min(this.min, min);
    this.max = Math.max(this.max, max);
  }

  finish(): Summary {
    this.flush();
    const { count, min, max, unit } = this;
    if (count === 0) return { count, mean: Number.NaN, std: Number.NaN, min: Number.NaN, max: Number.NaN };
    return { count, mean: this.mean / unit, std: Math.sqrt(this.squares / Math.max(1, count - 1)) / unit, min, max };
  }

  private isSafe(magnitude: number): boolean {
    return magnitude === 0 || (magnitude * this.unit < SAFE && magnitude * this.unit > 1 / SAFE);
  }

  private makeRoomFor(magnitude: number): void {
    const largest = Math.max(magnitude, -this.min, this.max);
    if (this.isSafe(largest)) return;
    const unit = unitFor(largest);
    const factor = unit / this.unit;
    this.unit = unit;
    this.mean *= factor;
    this.centre *= factor;
    this.sum *= factor;
    this.squares = this.squares * factor * factor;
    this.sumOfSquares = this.sumOfSquares * factor * factor;
  }

  /** Returns where it stopped: unless `isChecked`, at a run with a value that is not finite or needs another unit. */
  private addGroups(values: Float64Array, first: number, stride: number, isChecked: boolean): number {
    let at = first;
    while (at < values.length) {
      const count = Math.min(GROUP - this.held, Math.ceil((values.length - at) / stride));
      if (!this.addRun(values, at, at + count * stride, stride, isChecked)) break;
      at += count * stride;
      this.held += count;
      if (this.held === GROUP) this.flush();
    }
    return at;
  }

  private addRun(values: Float64Array, from: number, to: number, stride: number, isChecked: boolean): boolean {
    // The plus signs tell V8 that these are numbers, which it would otherwise box at every turn.
    const unit = +this.unit;
    const centre = this.held === 0 ? values[from] * unit : +this.centre;
    let sum = +this.sum;
    let sumOfSquares = +this.sumOfSquares;
    let min = +this.min;
    let max = +this.max;
    for (let at = from; at < to; at += stride) {
      const value = values[at];
      const distance = value * unit - centre;
      sum += distance;
      sumOfSquares += distance * distance;
      if (value < min) min = value;
      if (value > max) max = value;
    }
    if (!isChecked && (Number.isNaN(sum) || !this.isSafe(Math.max(-min, max)))) return false;
    this.centre = centre;
    this.sum = sum;
    this.sumOfSquares = sumOfSquares;
    this.min = min;
    this.max = max;
    return true;
  }

  private flush(): void {
    const { held, sum } = this;
    if (held === 0) return;
    this.mergeGroup(held, this.centre + sum / held, Math.max(0, this.sumOfSquares - (sum * sum) / held));
    this.held = 0;
    this.sum = 0;
    this.sumOfSquares = 0;
  }

  private mergeGroup(count: number, mean: number, squares: number): void {
    const share = count / (this.count + count);
    const gap = mean - this.mean;
    this.squares += squares + (this.count === 0 ? 0 : gap * gap * this.count * share);
    this.mean += gap * share;
    this.count += count;
  }
}
