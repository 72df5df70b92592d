import type { Candidate } from "./candidates.js";
import type { ReferenceSet } from "./reference-set.js";
import { timeKernel } from "./time-kernel.js";

export interface TimedCandidate extends Candidate {
  /** Seconds for one solve. */
  readonly time: number;
}

const ROUNDS = 3;
/** Beside a call this long, a moment's other work on the machine is small. */
const LONG_CALL_SECONDS = 0.025;
/** A call this long needs no second timing. */
const SURE_CALL_SECONDS = 0.2;
/** A candidate with long calls is timed no further once it is this many times slower than the best. */
const CLEARLY_SLOWER = 2;

/** Whether a solve of the whole set at this pace is a long call. */
export function isLongCall(time: number, set: ReferenceSet): boolean {
  return time * set.count >= LONG_CALL_SECONDS;
}

/** Fastest first. The rounds are interleaved, so that a busy moment or a late optimisation harms no one candidate. */
export function rankCandidates(candidates: readonly Candidate[], set: ReferenceSet, seconds: number): TimedCandidate[] {
  const timed = candidates.map((candidate) => ({ ...candidate, time: Number.POSITIVE_INFINITY }));
  let running = timed;
  for (let round = 0; round < ROUNDS; round++) {
    for (const entry of running)
      entry.time = Math.min(entry.time, timeKernel(entry.kernel, set.inputs, set.count, { seconds }));
    const best = Math.min(...timed.map(({ time }) => time));
    const isOut = (time: number): boolean => isLongCall(time, set) && time > CLEARLY_SLOWER * best;
    running = best * set.count >= SURE_CALL_SECONDS ? [] : running.filter(({ time }) => !isOut(time));
  }
  return timed.sort((a, b) => a.time - b.time);
}
