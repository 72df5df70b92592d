import type { EventSpec } from "./problem.js";
import type { Stepper } from "./stepper.js";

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
