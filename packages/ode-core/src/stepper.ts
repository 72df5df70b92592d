import type { Problem } from "./problem.js";
import type { RosenbrockTableau, Tableau } from "./tableau.js";

/** A one-step method. It holds no state, so one value serves any number of solves. */
export interface Stepper {
  readonly name: string;
  /** The global error is O(h^order). */
  readonly order: number;
  /** The local error estimate is O(h^(errorOrder + 1)). Only methods that state it can choose their own steps. */
  readonly errorOrder?: number;
  /** The fixed step to take when the caller names none. */
  readonly defaultStep?: number;
  /** Present when a step is exactly this explicit Runge–Kutta formula, which lets a compiler inline it. */
  readonly tableau?: Tableau;
  /** The same for a Rosenbrock formula. */
  readonly rosenbrock?: RosenbrockTableau;
  /** Present when an adaptive solve moves between these two methods, to whichever costs less. */
  readonly alternatives?: { readonly explicit: Stepper; readonly stiff: Stepper };
  /**
   * Allocates the workspace for one solve. `problem` holds that solve's start, span, parameters and every known
   * discontinuity, and the events that can end a step. Its f counts evaluations and holds t within the span; `original` is the problem as it was given.
   */
  bind(problem: Problem, original?: Problem): BoundStepper;
}

/** A method at work on one problem. Nothing here allocates. */
export interface BoundStepper {
  /**
   * Writes the state at t + h into `out`, which is not `y`. h may be negative. The result depends on the arguments
   * alone: a method that carries a stage over from its last step checks that t and y are still the ones it was for.
   */
  step(t: number, y: Float64Array, h: number, out: Float64Array): void;
  /** f(t, y) at the start of the last step, if the method computes it. */
  readonly slope?: Float64Array;
  /** The last step's error estimate, as a root mean square in units of `scale`: 1 or less is acceptable. */
  errorNorm?(scale: Float64Array): number;
  /** Writes the state at t + θh within the last step, for θ in [0, 1]. The driver has a default. */
  interpolate?(theta: number, out: Float64Array): void;
  /** The degree in θ, if `interpolate` is a polynomial. It lets dense output keep a step in fewer samples. */
  readonly interpolationDegree?: number;
  /** Work that must be awaited before `step` is called with the same arguments. It needs `solveAsync`. */
  prepare?(t: number, y: Float64Array, h: number): Promise<void>;
  /** Set by a step that ended early, at an event: the time reached. `out` and `interpolate` then go only that far. */
  readonly reached?: number;
  /** Multiply-adds in the last step's factorisation, if it had one. */
  readonly factorWork?: number;
  /** Set by a step that could not be taken. The driver stops before that step and reports this. */
  readonly failure?: StepFailure;
  /** What the method adds to the result of the solve. */
  report?(): StepperReport;
}

/** How a solve ended. "success" and "event" are good ends. */
export type Status = "success" | "event" | "aborted" | "max-steps" | "step-too-small" | "non-finite" | "out-of-range";

export interface StepFailure {
  readonly status: Exclude<Status, "success" | "event">;
  readonly message: string;
}

export interface StepperReport {
  readonly warnings?: readonly string[];
  /** Steps that a guard handed to a classical method. */
  readonly fallbacks?: number;
  /** The inference backend that ran. */
  readonly backend?: string;
}
