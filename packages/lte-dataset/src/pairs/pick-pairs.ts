import type { Random, Range } from "@deep-euler/ode-core/sampling";
import type { Series } from "../series.js";

/** The fewest rows and steps in each of two held-out blocks. Smaller ones would hold hardly a pair. */
const BLOCK_ROWS = 4;
const BLOCK_STEPS = 3;

/** Rows of one series that may be paired with each other. */
export interface Part {
  readonly trajectory: number;
  readonly heldOut: boolean;
  readonly rows: Int32Array;
  readonly t: Float64Array;
}

export interface Pair {
  readonly part: Part;
  /** Rows of the series. */
  readonly from: number;
  readonly to: number;
}

/**
 * Splits each series into rows for training and rows that are held out. As pairs stay within a part, the two kinds
 * share no end point. The held-out rows are the last block of time, and a middle one too where blocks of half the
 * size still hold several steps.
 */
export function splitSeries(series: readonly Series[], holdOut: number, longestStep: number): Part[] {
  return series.flatMap(({ t }, trajectory) => {
    const count = t.length;
    const held = Math.round(holdOut * count);
    const halves = held >= 2 * BLOCK_ROWS && holdOut * (t[count - 1] - t[0]) >= 2 * BLOCK_STEPS * longestStep;
    const middleSize = halves ? held >> 1 : 0;
    const middle = (count - held) >> 1;
    const isHeld = (row: number): boolean =>
      held >= 2 && (row >= count - held + middleSize || (row >= middle && row < middle + middleSize));
    const all = new Int32Array(count).map((_, row) => row);
    return [false, true].map((heldOut) => {
      const rows = all.filter((row) => isHeld(row) === heldOut);
      return { trajectory, heldOut, rows, t: new Float64Array(rows.length).map((_, i) => t[rows[i]]) };
    });
  });
}

/** Calls `visit` for each row with the run of later rows that lie within `step` of it. Both ends only move forward. */
function scan(
  parts: readonly Part[],
  [shortest, longest]: Range,
  visit: (part: Part, index: number, first: number, count: number) => void,
): void {
  for (const part of parts) {
    const { t } = part;
    let first = 0;
    let end = 0;
    for (let i = 0; i < t.length; i++) {
      // Times on a grid miss a round step by their rounding.
      const slack = 4 * Number.EPSILON * Math.max(Math.abs(t[0]), Math.abs(t[t.length - 1]));
      while (first < t.length && (first <= i || t[first] - t[i] < shortest - slack)) first++;
      while (end < t.length && t[end] - t[i] <= longest + slack) end++;
      if (end > first) visit(part, i, first, end - first);
    }
  }
}

export function countPairs(parts: readonly Part[], step: Range): number {
  let total = 0;
  scan(parts, step, (_part, _index, _first, count) => {
    total += count;
  });
  return total;
}

/** All pairs within `step`, or one from each of `most` equal stretches of their list, which is never written out. */
export function pickPairs(parts: readonly Part[], step: Range, most: number, random: Random): Pair[] {
  const total = countPairs(parts, step);
  const wanted = Math.min(total, most);
  const pairs: Pair[] = [];
  const draw = (): number => {
    if (pairs.length >= wanted) return Infinity;
    const start = Math.floor(pairs.length * (total / wanted));
    const end = Math.min(total, Math.floor((pairs.length + 1) * (total / wanted)));
    return start + random.integer(end - start);
  };
  let next = draw();
  let passed = 0;
  scan(parts, step, (part, index, first, count) => {
    while (next < passed + count) {
      pairs.push({ part, from: part.rows[index], to: part.rows[first + next - passed] });
      next = draw();
    }
    passed += count;
  });
  return pairs;
}
