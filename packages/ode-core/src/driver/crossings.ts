import { resolution } from "../numbers.js";

/** A function's value at one time. */
export interface Sample {
  readonly t: number;
  readonly value: number;
}

export type Scalar = (t: number) => number;

/**
 * The first time from `before` towards `after` at which g has reached or passed zero, to the resolution of t.
 * It is false position with the Illinois rule, and every fourth round bisects, which bounds the work.
 */
export function findCrossing(g: Scalar, before: Sample, after: Sample): number {
  const side = Math.sign(before.value);
  const floor = 1e-3 * resolution(after.t - before.t);
  let { t: a, value: ga } = before;
  let { t: b, value: gb } = after;
  let lastMoved = 0;
  for (let round = 1; gb !== 0 && Math.abs(b - a) > Math.max(resolution(b), floor); round++) {
    let t = a + (b - a) * (ga / (ga - gb));
    if (round % 4 === 0 || !((t - a) * (b - t) > 0)) t = a + (b - a) / 2;
    if (t === a || t === b) break;
    const value = g(t);
    if (value * side > 0) {
      if (lastMoved < 0) gb /= 2;
      [a, ga, lastMoved] = [t, value, -1];
    } else {
      if (lastMoved > 0) ga /= 2;
      [b, gb, lastMoved] = [t, value, 1];
    }
  }
  return b;
}

const GOLDEN_SECTION = (3 - Math.sqrt(5)) / 2;
const DIP_ROUNDS = 40;

/** Follows a dip of |g| between two samples of one sign, and returns a point of the other sign if it finds one. */
export function findDip(g: Scalar, left: Sample, middle: Sample, right: Sample): Sample | undefined {
  const side = Math.sign(middle.value);
  let [a, best, b] = [left, middle, right];
  for (let round = 0; round < DIP_ROUNDS; round++) {
    if (Math.abs(best.t - a.t) > Math.abs(b.t - best.t)) [a, b] = [b, a];
    const t = best.t + GOLDEN_SECTION * (b.t - best.t);
    const probe = { t, value: g(t) };
    if (probe.value * side < 0) return probe;
    if (probe.value * side < best.value * side) [a, best] = [best, probe];
    else b = probe;
    // The bracket has flattened out well short of zero.
    if (Math.abs(best.value) > 2 * (Math.abs(a.value - best.value) + Math.abs(b.value - best.value))) break;
  }
  return undefined;
}

/** Enough to shrink the bracket to where a smooth peak is flat to rounding. */
const PEAK_ROUNDS = 36;

/** The highest point of sign·g between two samples, given a higher one between them. */
export function findPeak(g: Scalar, sign: number, left: Sample, middle: Sample, right: Sample): Sample {
  let [a, best, b] = [left.t, middle, right.t];
  for (let round = 0; round < PEAK_ROUNDS; round++) {
    if (Math.abs(best.t - a) > Math.abs(b - best.t)) [a, b] = [b, a];
    const t = best.t + GOLDEN_SECTION * (b - best.t);
    const value = g(t);
    if (sign * value > sign * best.value) [a, best] = [best.t, { t, value }];
    else b = t;
  }
  return best;
}
