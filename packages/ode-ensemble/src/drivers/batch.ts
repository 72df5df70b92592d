/** How a member ended. A status array holds positions in this list. From "non-finite" on they are failures. */
export const memberStatuses = [
  "success",
  "fallback",
  "extrapolated",
  "non-finite",
  "step-too-small",
  "max-steps",
  "out-of-range",
] as const;

export type MemberStatus = (typeof memberStatuses)[number];

export const SUCCESS = 0;
export const FALLBACK = 1;
export const EXTRAPOLATED = 2;
export const NON_FINITE = 3;
export const STEP_TOO_SMALL = 4;
export const MAX_STEPS = 5;
export const OUT_OF_RANGE = 6;
export const FIRST_FAILURE = NON_FINITE;

/** Members on their way through time. */
export interface Batch {
  readonly count: number;
  /** One row of states for each member. */
  readonly y: Float64Array;
  /** One row of the varied parameters for each member. */
  readonly p: Float64Array;
  /** Each member's own time, kept only for those that choose their steps. */
  readonly t: Float64Array;
  readonly status: Uint8Array;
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
  return { ...batch, y: batch.y.slice(), t: batch.t.slice(), status: batch.status.slice() };
}

/** Whether every status is SUCCESS. That is the usual case, and is worth finding out a word at a time. */
export function isAllClear(status: Uint8Array): boolean {
  const { length } = status;
  const words = new DataView(status.buffer, status.byteOffset, length);
  let at = 0;
  let any = 0;
  for (; at + 16 <= length && any === 0; at += 16) {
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

export function setStatus({ status }: Batch, members: Int32Array, code: number): void {
  for (let i = 0; i < members.length; i++) status[members[i]] = code;
}

export function setTime({ t }: Batch, members: Int32Array, time: number): void {
  if (members.length === t.length) t.fill(time);
  else for (let i = 0; i < members.length; i++) t[members[i]] = time;
}
