import { paramValues } from "./define-problem.js";
import { resolution } from "./numbers.js";
import type { Problem } from "./problem.js";
import { signalledPieces } from "./schedule.js";

/** A part of the span within which `f` does not jump. */
export interface Segment {
  readonly from: number;
  readonly to: number;
  /** The times at which to evaluate `f` lie between these, which keeps them on this side of a jump at either end. */
  readonly low: number;
  readonly high: number;
}

/** The times at which `f` jumps, in the order in which a solve meets them, and how far rounding may move each. */
export interface Jumps {
  readonly times: readonly number[];
  readonly blur: number;
}

const NO_JUMPS: Jumps = { times: [], blur: 0 };
/** An `f` that states no blur may still shift t, as mod(t + 7, 24) does. This covers shifts of so many spans. */
const UNSTATED_SHIFT = 64;
/** Holding t back by more than this share of a segment would show in the result. */
const MOST_CLEARANCE = 1e-10;

/** A few roundings: enough to put t on one side of a jump whose time `f` computes in its own way. */
export function margin(t: number): number {
  return 2 * resolution(t);
}

/** Times this close to t are the same instant. */
export function sameInstant(t: number, blur = 0): number {
  return 4 * Math.max(margin(t), blur);
}

/** The problem's discontinuities and scheduled times within its span, ends included, and any more. */
export function findJumps(problem: Problem, more?: ArrayLike<number>): Jumps {
  const { t0, t1, discontinuities, discontinuitiesFor, schedule, jumpBlur } = problem;
  if (!discontinuities && !discontinuitiesFor && !schedule && !more) return NO_JUMPS;
  const direction = t1 < t0 ? -1 : 1;
  const lists = [discontinuities, more, schedule?.map(({ t }) => t)];
  let blur = 0;
  const pieces = schedule && discontinuitiesFor ? signalledPieces(problem) : [{ p: paramValues(problem), t0, t1 }];
  for (const piece of pieces) {
    lists.push(discontinuitiesFor?.(piece.p, piece.t0, piece.t1));
    blur = Math.max(blur, jumpBlur?.(piece.p, piece.t0, piece.t1) ?? 0);
  }
  // A problem lists the jumps inside the span, and its blur tells that there may be others at the ends.
  if (blur > 0) lists.push([t0, t1]);
  const times = lists
    .flatMap((list) => Array.from(list ?? []))
    .filter((t) => (t - t0) * direction >= -sameInstant(t0, blur) && (t1 - t) * direction >= -sameInstant(t1, blur))
    .sort((a, b) => (a - b) * direction);
  return { times, blur };
}

/** Jumps within rounding of each other, or of an end, are one. */
export function cutSpan(t0: number, t1: number, { times, blur }: Jumps): Segment[] {
  const direction = t1 < t0 ? -1 : 1;
  const unstated = UNSTATED_SHIFT * resolution(Math.max(Math.abs(t0), Math.abs(t1)));
  const segments: Segment[] = [];
  let from = t0;
  let next = 0;
  do {
    const earlier = next;
    while (next < times.length && (times[next] - from) * direction <= sameInstant(from, blur)) next++;
    const isCut = next < times.length;
    const to = isCut && (t1 - times[next]) * direction > sameInstant(t1, blur) ? times[next] : t1;
    const least = Math.max(blur, Math.min(unstated, MOST_CLEARANCE * Math.abs(to - from)));
    const beside = (jump: number, side: number): number => jump + side * Math.max(margin(jump), least);
    // A jump may lie just outside the span, where `f` is not to be called.
    const within = (t: number): number => Math.min(Math.max(t, Math.min(from, to)), Math.max(from, to));
    const first = next > earlier ? within(beside(times[next - 1], direction)) : from;
    const last = isCut ? within(beside(times[next], -direction)) : t1;
    segments.push({ from, to, low: Math.min(first, last), high: Math.max(first, last) });
    from = to;
  } while (from !== t1);
  return segments;
}

/** The span, cut at the problem's discontinuities and scheduled times: the one rule for all drivers. */
export function smoothSegments(problem: Problem): Segment[] {
  return cutSpan(problem.t0, problem.t1, findJumps(problem));
}
