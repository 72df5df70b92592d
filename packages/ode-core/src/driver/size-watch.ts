import { TINY } from "../numbers.js";
import type { Problem } from "../problem.js";
import { copyOf, largestMagnitude, plainVector } from "../vectors.js";
import type { AtolRule } from "./atol-rule.js";

/** The `atol` for another solve of the same problem, after one that it did not fit. */
export interface Refit {
  readonly atol: Float64Array;
  /** The states that grow from a seed. Their `atol` must not rise with their size. */
  readonly seeds: ReadonlySet<number>;
  readonly round: number;
}

/** A caller who gives `atol` accepts errors of that size, so only states this close to it count as small. */
const GIVEN_ACCURACY = 0.1;
/** Peaks are known to this factor, so that few steps need a look. */
const PEAK_SPACING = 4;
/** `atol` rises with a state's peak, but lags by this factor, which leaves digits for a later decay. */
const PEAK_LAG = 1e-3;
/** Rising this far above smallness tells growth from an oscillation that dips in and out of it. */
const GROWTH = 100;
/** How deep a seed fell is unknown, so each round lowers its `atol` by a power of this. */
const SEED_DEEPENING = 1e-15;
/** States this far below the largest are not resolved. Otherwise the tails of a diffusing front would be. */
const NEGLIGIBLE = 1e-32;
const FEW_DIGITS = 1e4;
const CLOSURE_ROUNDS = 6;
/** A state below `atol` that would grow by e to this power over the span has been held down by the method. */
const MISSED_GROWTH = 10;
/** Below this, a state's `atol` would come too near underflow to follow it. */
const SMALLEST_PEAK = 1e-280;
/** States drive themselves if their slopes fall to this share when they are set to 0. */
const SELF_DRIVEN = 0.5;
/** Their sizes matter if a quarter of them leaves less than this share of the slope. A square root leaves half. */
const SIZE_DRIVEN = 0.8;

/**
 * Finds out whether `atol` fitted the states. It does not where a state lives below it, or where a state falls below
 * it and grows again from what was left, as an epidemic does from its last few cases.
 */
export class SizeWatch {
  /** While each |y| stays between these, there is nothing to look at. */
  readonly low: number[];
  readonly high: number[];
  private readonly peaks: number[];
  private readonly accuracy: number;
  /** For each state that has risen out of smallness by itself, the small states that drove it. */
  private suspects: Map<number, number[]> | undefined;
  /** States that began at 0 and were then seen below `atol`. */
  private lingered: Set<number> | undefined;
  private seeds: Set<number> | undefined;

  /** `atol` is the solve's own, which this raises as states grow. Without a rule, it is the caller's and stays. */
  constructor(
    private readonly problem: Problem,
    private readonly atol: Float64Array,
    private readonly rule: AtolRule | undefined,
    private readonly refit: Refit | undefined,
  ) {
    this.accuracy = rule?.accuracy ?? GIVEN_ACCURACY;
    this.low = plainVector(atol.length);
    this.high = plainVector(atol.length);
    this.peaks = plainVector(atol.length);
    for (let i = 0; i < atol.length; i++) {
      this.peaks[i] = 0;
      this.setBand(i, Math.abs(problem.y0[i]));
    }
  }

  /** Looks at the state that a step has reached. */
  afterStep(t: number, y: Float64Array, p: Float64Array): void {
    const { low, high } = this;
    for (let i = 0; i < y.length; i++) {
      const size = Math.abs(y[i]);
      if (size >= low[i] && size <= high[i]) continue;
      this.look(t, y, p);
      return;
    }
  }

  /** Takes in a state that an event or a dose has set, which is no growth. */
  afterJump(y: Float64Array): void {
    for (let i = 0; i < y.length; i++) {
      if (Math.abs(y[i]) > this.high[i]) this.suspects?.delete(i);
      this.setBand(i, Math.abs(y[i]));
    }
  }

  /** Sizes the states that began at 0 by the peaks that they are known to reach. */
  expect(peaks: Float64Array, y: Float64Array): void {
    const { rule, atol, problem } = this;
    for (let i = 0; rule && i < y.length; i++) {
      if (problem.y0[i] !== 0 || !(peaks[i] > 0 && Number.isFinite(peaks[i]))) continue;
      atol[i] = Math.max(atol[i], rule.atolFor(peaks[i]));
      this.setBand(i, Math.abs(y[i]));
    }
  }

  /** Growth that the end of the span cut short counts too, unless it is slight. */
  afterSolve(y: Float64Array): void {
    for (const [i, seeds] of this.suspects ?? []) {
      const least = this.lingered?.has(i) ? 1 : Math.sqrt(GROWTH);
      if (this.rule && Math.abs(y[i]) >= least * this.threshold(i)) this.addSeeds([i, ...seeds]);
    }
  }

  /** An implicit method's long steps damp a growing state that is below `atol`. This finds one at the solve's end. */
  afterImplicitSolve(t: number, y: Float64Array, p: Float64Array): void {
    const small = this.smallStates();
    if (small.every((i) => y[i] === 0)) return;
    const { f, t0, t1 } = this.problem;
    const [slope, moved] = [copyOf(y), copyOf(y)];
    f(t, y, slope, p);
    const growing = small.filter((i) => y[i] !== 0 && (slope[i] / y[i]) * (t1 - t0) > MISSED_GROWTH);
    if (growing.length === 0) return;
    const driven = this.selfDriven(t, y, p, small);
    for (const i of growing.filter((state) => driven.includes(state)).slice(0, CLOSURE_ROUNDS)) {
      f(t, y.with(i, 0), moved, p);
      if (((slope[i] - moved[i]) / y[i]) * (t1 - t0) > MISSED_GROWTH) this.addSeeds(driven);
    }
  }

  /** A tighter `atol`, if this solve needed one. After a failure only seeds count, since the peaks are unknown. */
  tightened(succeeded: boolean): Refit | undefined {
    const { rule, peaks, refit } = this;
    const dwarfs = succeeded ? this.dwarfs() : undefined;
    if (!rule || (!dwarfs && !this.seeds)) return undefined;
    const round = (refit?.round ?? 0) + 1;
    const atol = this.atol.map((now, i) => {
      const start = Math.abs(this.problem.y0[i]);
      return Math.min(now, refit?.atol[i] ?? (start > 0 ? rule.atolFor(start) : now));
    });
    for (const i of dwarfs ?? []) atol[i] = Math.min(atol[i], rule.atolFor(peaks[i]));
    for (const i of this.seeds ?? []) atol[i] = Math.max(atol[i] * SEED_DEEPENING ** (2 ** (round - 1)), TINY);
    return { atol, seeds: new Set([...(refit?.seeds ?? []), ...(this.seeds ?? [])]), round };
  }

  /** For a solve that ground to a halt: a tiny start may be mere rounding, which no step can resolve. */
  loosened(): Refit | undefined {
    const { rule, atol } = this;
    if (!rule || this.refit) return undefined;
    const plain = rule.atolFor(rule.unknownSize(largestMagnitude(this.problem.y0)));
    if (!atol.some((value) => value < PEAK_LAG * plain)) return undefined;
    return { atol: atol.map((value) => Math.max(value, plain)), seeds: new Set(), round: Number.POSITIVE_INFINITY };
  }

  /** What to tell a caller who gets this solve as it is. */
  warning(succeeded: boolean): string | undefined {
    const { peaks, atol, problem } = this;
    if (this.seeds) {
      const [i] = this.seeds;
      return `${problem.states[i]} grows from values near or below \`atol\`, ${atol[i].toPrecision(2)}, where its error is not controlled, so the result may be far off. Set \`atol\` below its smallest value, or to 0.`;
    }
    const dwarfs = succeeded ? this.dwarfs() : undefined;
    // A caller who gives `atol` may mean to neglect some states, but hardly all.
    if (!dwarfs || (!this.rule && peaks.some((peak, i) => peak >= this.threshold(i)))) return undefined;
    const i = dwarfs.find((state) => peaks[state] < FEW_DIGITS * atol[state]);
    if (i === undefined) return undefined;
    return `${problem.states[i]} reaches only about ${peaks[i].toPrecision(1)}, so \`atol\`, ${atol[i].toPrecision(2)}, leaves it few or no digits. Set \`atol\` to ${(1e-6 * peaks[i]).toPrecision(1)} or less.`;
  }

  private threshold(i: number): number {
    return this.atol[i] / this.accuracy;
  }

  private isSmall(i: number): boolean {
    return this.low[i] === 0;
  }

  private smallStates(): number[] {
    const small: number[] = [];
    for (let i = 0; i < this.low.length; i++) if (this.isSmall(i)) small.push(i);
    return small;
  }

  /** The states that were small throughout, and not 0. */
  private dwarfs(): number[] | undefined {
    const { peaks } = this;
    let found: number[] | undefined;
    let largest = 0;
    for (const peak of peaks) largest = Math.max(largest, peak);
    for (let i = 0; i < peaks.length; i++) {
      if (!(peaks[i] > Math.max(NEGLIGIBLE * largest, SMALLEST_PEAK) && peaks[i] < this.threshold(i))) continue;
      found ??= [];
      found.push(i);
    }
    return found;
  }

  private setBand(i: number, size: number): void {
    const { rule, atol } = this;
    const peak = Math.max(this.peaks[i], size);
    this.peaks[i] = peak;
    let rises = false;
    if (rule && !this.refit?.seeds.has(i)) {
      if (PEAK_LAG * peak > 0) atol[i] = Math.max(atol[i], rule.atolFor(PEAK_LAG * peak));
      rises = atol[i] < rule.atolFor(Number.MAX_VALUE);
    }
    const threshold = this.threshold(i);
    const small = size < threshold;
    const next = small || rises ? PEAK_SPACING * peak : Number.POSITIVE_INFINITY;
    this.low[i] = small ? 0 : threshold;
    if (small) this.suspects?.delete(i);
    if (peak > 0 && peak < atol[i]) this.lingered = (this.lingered ?? new Set<number>()).add(i);
    this.high[i] = Math.min(next, small ? threshold : this.suspects?.has(i) ? GROWTH * threshold : next);
  }

  private look(t: number, y: Float64Array, p: Float64Array): void {
    let driven: number[] | undefined;
    for (let i = 0; i < y.length; i++) {
      // A state that leaves 0 at once is driven by others.
      const isSeed = this.peaks[i] >= this.threshold(i) || this.problem.y0[i] !== 0 || this.lingered?.has(i);
      if (!(isSeed && this.isSmall(i) && Math.abs(y[i]) >= this.threshold(i))) continue;
      driven ??= this.selfDriven(t, y, p, this.smallStates());
      if (driven.includes(i)) this.suspects = (this.suspects ?? new Map()).set(i, driven);
    }
    for (let i = 0; i < y.length; i++) {
      const size = Math.abs(y[i]);
      const seeds = size >= GROWTH * this.threshold(i) ? this.suspects?.get(i) : undefined;
      if (seeds) {
        this.addSeeds([i, ...seeds]);
        this.suspects?.delete(i);
      }
      this.setBand(i, size);
    }
  }

  private addSeeds(states: readonly number[]): void {
    this.seeds = new Set([...(this.seeds ?? []), ...states]);
  }

  /** The largest part of these states that moves only because it is not 0. */
  private selfDriven(t: number, y: Float64Array, p: Float64Array, states: number[]): number[] {
    const [slope, without] = [copyOf(y), copyOf(y)];
    this.problem.f(t, y, slope, p);
    let kept = states;
    for (let round = 0; round < CLOSURE_ROUNDS && kept.length > 0; round++) {
      const zeroed = copyOf(y);
      for (const i of kept) zeroed[i] = 0;
      this.problem.f(t, zeroed, without, p);
      const rest = kept.filter((i) => Math.abs(without[i]) <= SELF_DRIVEN * Math.abs(slope[i]));
      if (rest.length < kept.length) {
        kept = rest;
        continue;
      }
      // A slope that depends only on a small state's sign does not depend on its digits.
      for (const i of kept) zeroed[i] = y[i] / 4;
      this.problem.f(t, zeroed, without, p);
      return kept.filter((i) => Math.abs(without[i]) < SIZE_DRIVEN * Math.abs(slope[i]));
    }
    return [];
  }
}
