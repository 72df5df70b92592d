import { type Batch, NON_FINITE, STEP_TOO_SMALL, withStatus } from "./batch.js";
import type { AdaptiveEngine, FixedEngine } from "./engines.js";

type Statuses = readonly [lowest: number, highest: number];

/**
 * The failures that float32 can cause by itself. Among millions of steps one lands exactly on the 0/0 of a rate such
 * as x / (1 − e^−x), and a sharp turn can need a step below the resolution of its time.
 */
const ROUNDING_FAILURES: Statuses = [NON_FINITE, STEP_TOO_SMALL];

/** Gives the members with such a status the one that they had before, and lists them. */
export function revive(batch: Batch, members: Int32Array, before: Uint8Array, [lowest, highest]: Statuses): Int32Array {
  const failed = withStatus(batch, members, lowest, highest);
  for (const member of failed) batch.status[member] = before[member];
  return failed;
}

/** Gives the members that fail on one engine to a second, which is not made until then. */
export function retryFixed(first: FixedEngine, second: () => FixedEngine): FixedEngine {
  return {
    *advance(batch, members, leg) {
      const before = batch.status.slice();
      yield* first.advance(batch, members, leg);
      const failed = revive(batch, members, before, ROUNDING_FAILURES);
      if (failed.length > 0) yield* second().advance(batch, failed, leg);
    },
  };
}

/** The same for adaptive engines. */
export function retryAdaptive(
  first: AdaptiveEngine,
  second: () => AdaptiveEngine,
  statuses = ROUNDING_FAILURES,
): AdaptiveEngine {
  return {
    advance(batch, members, segment, to) {
      const before = batch.status.slice();
      first.advance(batch, members, segment, to);
      const failed = revive(batch, members, before, statuses);
      if (failed.length > 0) second().advance(batch, failed, segment, to);
    },
  };
}
