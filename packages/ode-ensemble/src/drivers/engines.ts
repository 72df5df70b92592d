import type { Segment } from "@deep-euler/ode-core/internal";
import type { Batch } from "./batch.js";

/**
 * Work that yields a promise whenever it must wait for an asynchronous backend, so that one driver serves both kinds.
 * It yields nothing where it has run for long enough that a caller may want to let other things happen.
 */
export type Work = Iterable<Promise<void> | undefined>;

/** Equal steps within a segment. Step k starts at origin + k·h, for k from `first` on. */
export interface Leg {
  readonly segment: Segment;
  readonly origin: number;
  readonly h: number;
  readonly first: number;
  readonly steps: number;
}

export interface FixedEngine {
  /**
   * A member that fails gets a status. It keeps the state that it had before the leg, or a later one whose time is then
   * in `batch.t`.
   */
  advance(batch: Batch, members: Int32Array, leg: Leg): Work;
}

/** Fixed steps, each followed by the arithmetic of a `StepScreen`. */
export interface ScreenedEngine {
  /** Takes each member as far as the screen lets it, and none fails. `records` has a row for each entry of `members`. */
  advance(batch: Batch, members: Int32Array, leg: Leg, records: Float64Array): Work;
}

export interface AdaptiveEngine {
  /**
   * Takes each member from its own time to `to`, or to a terminal event (see `endAtEvent`). A root that is zero at the
   * start is no event, and one that reaches zero at `to` is. A member that fails gets a status, and keeps its state,
   * time and tallies.
   */
  advance(batch: Batch, members: Int32Array, segment: Segment, to: number): void;
}

export interface Tolerances {
  /** One for each state, as is `atol`. */
  readonly rtol: Float64Array;
  readonly atol: Float64Array;
  /** Whether the caller gave no `atol`. An engine that can watch the sizes of its states may then fit its own. */
  readonly isDefaultAtol?: boolean;
  readonly maxSteps: number;
  /** The longest step, if there is a bound. The model's own is already in it. */
  readonly dtMax?: number;
}
