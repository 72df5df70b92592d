/** How a member ended. A status array holds positions in this list, and `isFailure` tells which are failures. */
export const memberStatuses = [
  "success",
  "fallback",
  "extrapolated",
  "non-finite",
  "step-too-small",
  "max-steps",
  "out-of-range",
  "endless-events",
  "event",
  "extrapolated-event",
] as const;

export type MemberStatus = (typeof memberStatuses)[number];

export const SUCCESS = 0;
export const FALLBACK = 1;
export const EXTRAPOLATED = 2;
export const NON_FINITE = 3;
export const STEP_TOO_SMALL = 4;
export const MAX_STEPS = 5;
export const OUT_OF_RANGE = 6;
/** Resets pile up at one time, so that the member cannot get past it. */
export const ENDLESS_EVENTS = 7;
/** A terminal event ended the member. That is a good end, and nothing moves the member afterwards. */
export const EVENT = 8;
export const EXTRAPOLATED_EVENT = 9;

/** Whether a member with this position in `memberStatuses` has no result. */
export function isFailure(status: number): boolean {
  return status >= NON_FINITE && status <= ENDLESS_EVENTS;
}

/** Whether a member has neither failed nor ended at an event. */
export function isUnderWay(status: number): boolean {
  return status <= EXTRAPOLATED;
}

/** Members on their way through time. */
export interface Batch {
  readonly count: number;
  /** One row of states for each member. */
  readonly y: Float64Array;
  /** One row of the varied parameters for each member. */
  readonly p: Float64Array;
  /** Each member's own time, kept only for those that choose their steps or have ended at an event. */
  readonly t: Float64Array;
  readonly status: Uint8Array;
  /**
   * Two numbers for each member and each of the problem's measures, at 2·(member·measures + measure). Engines resume
   * and update them, from the point at which they start on. The driver keeps those of `end` and `at`.
   * - max, argmax, min, argmin: the extreme, at first ∓∞, and its time
   * - integral: the sum, and 0
   * - first: the time or NaN, and 0
   * - count: the count, and 1 if the condition held at the last point or there has been none
   */
  readonly tallies?: Float64Array;
  /** An adaptive engine adds each member's attempts at a step. The audit looks at the members with the most. */
  readonly steps?: Uint32Array;
  /** Left out when the guard has no step to check. */
  readonly watch?: Watch;
}

/** The steps that the guard must check. */
export interface Watch {
  /** 1 for each member whose start validation does not vouch for. */
  readonly unvalidated: Uint8Array;
  /** Whether a step that ends at this time is past the validated span, and so is checked for every member. */
  isLate(time: number): boolean;
}

/** A copy that can be moved on without the original. */
export function forkBatch(batch: Batch): Batch {
  const { count, y, p, t, status, tallies, watch } = batch;
  return {
    count,
    y: y.slice(),
    p,
    t: t.slice(),
    status: status.slice(),
    tallies: tallies?.slice(),
    steps: undefined,
    watch,
  };
}

/** Consecutive members as a batch of their own, in the same memory. Its `p` has `width` columns. */
export function sliceBatch(batch: Batch, width: number, first: number, end: number): Batch {
  const { count, y, p, t, status, tallies, steps, watch } = batch;
  if (end - first === count) return batch;
  const rows = (all: Float64Array, columns = all.length / count): Float64Array =>
    all.subarray(first * columns, end * columns);
  return {
    count: end - first,
    y: rows(y),
    p: rows(p, width),
    t: rows(t),
    status: status.subarray(first, end),
    tallies: tallies && rows(tallies),
    steps: steps?.subarray(first, end),
    watch: watch && { unvalidated: watch.unvalidated.subarray(first, end), isLate: watch.isLate },
  };
}

/** Marks a member that a terminal event has ended at `time`. Its state and tallies are to be those after the event. */
export function endAtEvent({ status, t }: Batch, member: number, time: number): void {
  status[member] = status[member] === EXTRAPOLATED ? EXTRAPOLATED_EVENT : EVENT;
  t[member] = time;
}

/** Fewer statuses than this are read faster than a DataView is made. */
const WORTH_A_VIEW = 128;

/** Whether every status is SUCCESS. That is the usual case, and is worth finding out a word at a time. */
export function isAllClear(status: Uint8Array): boolean {
  const { length } = status;
  const words = length < WORTH_A_VIEW ? undefined : new DataView(status.buffer, status.byteOffset, length);
  let at = 0;
  let any = 0;
  for (; words && at + 16 <= length && any === 0; at += 16) {
    any =
      words.getInt32(at, true) |
      words.getInt32(at + 4, true) |
      words.getInt32(at + 8, true) |
      words.getInt32(at + 12, true);
  }
  for (; at < length && any === 0; at++) any = status[at];
  return any === 0;
}

const NOBODY = new Int32Array(0);

/** Those of `members` whose status lies between the two. It is `members` itself if that holds for all. */
export function withStatus({ status }: Batch, members: Int32Array, lowest: number, highest = lowest): Int32Array {
  if (members.length === status.length && isAllClear(status)) return lowest === SUCCESS ? members : NOBODY;
  let count = 0;
  for (let i = 0; i < members.length; i++) {
    const code = status[members[i]];
    if (code >= lowest && code <= highest) count++;
  }
  if (count === members.length) return members;
  const chosen = new Int32Array(count);
  for (let i = 0, at = 0; at < count; i++) {
    const code = status[members[i]];
    if (code >= lowest && code <= highest) chosen[at++] = members[i];
  }
  return chosen;
}

/** Those of `members` that are under way. */
export function living(batch: Batch, members: Int32Array): Int32Array {
  return withStatus(batch, members, SUCCESS, EXTRAPOLATED);
}

export function setStatus({ status }: Batch, members: Int32Array, code: number): void {
  for (let i = 0; i < members.length; i++) status[members[i]] = code;
}

export function setTime({ t }: Batch, members: Int32Array, time: number): void {
  if (members.length === t.length) t.fill(time);
  else for (let i = 0; i < members.length; i++) t[members[i]] = time;
}
