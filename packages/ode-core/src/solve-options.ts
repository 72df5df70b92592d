import type { Stepper } from "./stepper.js";

/** Something that happens when a function of the state crosses zero. */
export interface EventSpec {
  /** Continuous in t and y. A zero at the start of the solve is no event. */
  readonly when: (t: number, y: Float64Array, p: Float64Array) => number;
  readonly name?: string;
  /** Which crossings count, as the solve proceeds. Default "both". */
  readonly direction?: "rising" | "falling" | "both";
  /** Ends the solve at the first crossing, or at this many. */
  readonly terminal?: boolean | number;
  /** Changes `y` in place. The solve restarts from the new state. */
  readonly apply?: (t: number, y: Float64Array, p: Float64Array) => void;
}

export interface SolveOptions {
  /** Default "tsit5". "auto" is tsit5, and rosenbrock wherever that costs less. */
  readonly method?: string | Stepper;
  /** Takes fixed steps of this size. Without it, the method chooses steps to meet `rtol` and `atol`. */
  readonly step?: number;
  /** Default 1e-6. One number, or one for each state. */
  readonly rtol?: number | ArrayLike<number>;
  /** Default 1e-9, or less for a state that is small. One number, or one for each state. */
  readonly atol?: number | ArrayLike<number>;
  readonly firstStep?: number;
  /** The longest step. Default: the problem's own, if it has one. */
  readonly dtMax?: number;
  /** The most steps, rejected ones included. Default 1,000,000 for an adaptive `solve`. */
  readonly maxSteps?: number;
  /** Gives rows at these times only. They lie in the span, in the order in which the solve passes them. */
  readonly tEval?: ArrayLike<number>;
  /** Gives rows at the start, at this interval, and at the end. */
  readonly every?: number;
  /** A row for the start and each step (the default), or only the last row. */
  readonly save?: "steps" | "end";
  /** Keeps what `Solution.at` needs. */
  readonly dense?: boolean;
  readonly events?: readonly EventSpec[];
  /** Times at which `f` jumps, besides the problem's own. No step crosses one. */
  readonly discontinuities?: ArrayLike<number>;
  readonly signal?: AbortSignal;
}
