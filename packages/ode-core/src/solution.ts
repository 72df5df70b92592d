import type { Status } from "./stepper.js";

/** The state at one time. */
export interface Point {
  readonly t: number;
  readonly y: Float64Array;
}

/** An event that happened. `y` is the state before the event changed it. */
export interface EventRecord extends Point {
  /** Its place among the problem's events, followed by those of the `events` option. */
  readonly index: number;
  readonly name: string;
}

export interface SolveStats {
  /** Accepted steps. */
  readonly steps: number;
  readonly rejected: number;
  /** Calls of `f`. */
  readonly evaluations: number;
  /** The accepted steps that `auto` gave to its stiff method, if there were any. */
  readonly stiffSteps?: number;
}

/** How a solve went. */
export interface Outcome {
  readonly status: Status;
  /** Whether the solve reached the end time or a terminal event. */
  readonly success: boolean;
  /** What happened and, after a failure, what to try. */
  readonly message: string;
  /** Where the solve stopped, whatever rows were asked for. */
  readonly end: Point;
  readonly events: EventRecord[];
  /** Set when the solve stopped because events came ever faster, or without end. */
  readonly endlessEvents?: true;
  /** The value of each of the problem's measures, by name, if it has any. They are NaN after a failure. */
  readonly measures?: Record<string, number>;
  readonly warnings: string[];
  readonly stats: SolveStats;
  /** Steps that a corrector's guard handed to a classical method. */
  readonly fallbacks: number;
  /** The inference backend of a corrected stepper. */
  readonly backend?: string;
}

/** The rows of a solve. After a failure they are the ones reached until then. */
export interface Solution extends Outcome {
  readonly t: number[];
  /** y[i] is the state at t[i]. */
  readonly y: Float64Array[];
  /** The state at any time that the solve passed. It needs the `dense` option. */
  at(t: number, out?: Float64Array): Float64Array;
}
