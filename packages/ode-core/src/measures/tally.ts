// A tally is the two numbers, at `at` and `at + 1`, from which a measure can be resumed:
// - max, argmax, min, argmin: the extreme and its time
// - integral: the sum, and 0
// - first: the time or NaN, and 0
// - count: the count, and 1 if the condition held at the last point or there has been none
// - end, at: the value, and 0
import type { MeasureKind } from "../problem.js";

/** 1 for the measures that seek a maximum, −1 for a minimum, and 0 for the rest. */
export function extremeSign(kind: MeasureKind): number {
  if (kind === "max" || kind === "argmax") return 1;
  return kind === "min" || kind === "argmin" ? -1 : 0;
}

export function startTally(kind: MeasureKind, tallies: Float64Array, at: number): void {
  const sign = extremeSign(kind);
  if (sign === 0) tallies[at] = kind === "integral" || kind === "count" ? 0 : Number.NaN;
  else tallies[at] = -sign * Number.POSITIVE_INFINITY;
  tallies[at + 1] = sign === 0 ? Number(kind === "count") : Number.NaN;
}

/** Takes in the value at one point. It does nothing for `integral`, `end` and `at`. */
export function observeTally(kind: MeasureKind, tallies: Float64Array, at: number, t: number, value: number): void {
  if (kind === "count") {
    if (value > 0 && tallies[at + 1] === 0) tallies[at]++;
    tallies[at + 1] = Number(value > 0);
  } else if (kind === "first") {
    if (value > 0 && Number.isNaN(tallies[at])) tallies[at] = t;
  } else if (extremeSign(kind) * (value - tallies[at]) > 0) {
    tallies[at] = value;
    tallies[at + 1] = t;
  } else if (Number.isNaN(value) && extremeSign(kind) !== 0) {
    tallies.fill(Number.NaN, at, at + 2);
  }
}

export function tallyResult(kind: MeasureKind, tallies: Float64Array, at: number): number {
  return tallies[kind === "argmax" || kind === "argmin" ? at + 1 : at];
}
