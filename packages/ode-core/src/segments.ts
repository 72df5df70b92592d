import { paramValues } from "./define-problem.js";
import { resolution } from "./numbers.js";
import type { Problem } from "./problem.js";

/** A part of the span within which `f` does not jump. */
export interface Segment {
  readonly from: number;
  readonly to: number;
  /** The times at which to evaluate `f` lie between these, which keeps them on this side of a jump at either end. */
  readonly low: number;
  readonly high: number;
}

/** A few roundings: enough to put t on one side of a jump whose time `f` computes in its own way. */
export function margin(t: number): number {
  return 2 * resolution(t);
}

/** The problem's discontinuities within its span, and any more, in the order in which a solve meets them. */
export function jumpTimes(problem: Problem, more?: ArrayLike<number>): number[] {
  const { t0, t1, discontinuities, discontinuitiesFor } = problem;
  if (!discontinuities && !discontinuitiesFor && !more) return [];
  const direction = t1 < t0 ? -1 : 1;
  return [discontinuities, discontinuitiesFor?.(paramValues(problem), t0, t1), more]
    .flatMap((times) => Array.from(times ?? []))
    .filter((t) => (t - t0) * direction >= -margin(t0) && (t1 - t) * direction >= -margin(t1))
    .sort((a, b) => (a - b) * direction);
}

/** Jumps within rounding of each other, or of an end, are one. */
export function cutSpan(t0: number, t1: number, jumps: readonly number[]): Segment[] {
  const direction = t1 < t0 ? -1 : 1;
  const segments: Segment[] = [];
  let from = t0;
  let next = 0;
  do {
    let first = from;
    for (; next < jumps.length && (jumps[next] - from) * direction <= 4 * margin(from); next++) {
      first = jumps[next] + direction * margin(jumps[next]);
    }
    const isCut = next < jumps.length;
    const to = isCut && (t1 - jumps[next]) * direction > 4 * margin(t1) ? jumps[next] : t1;
    const last = isCut ? jumps[next] - direction * margin(jumps[next]) : t1;
    segments.push({ from, to, low: Math.min(first, last), high: Math.max(first, last) });
    from = to;
  } while (from !== t1);
  return segments;
}

/** The span, cut at the problem's discontinuities: the one rule for all drivers. */
export function smoothSegments(problem: Problem): Segment[] {
  return cutSpan(problem.t0, problem.t1, jumpTimes(problem));
}
