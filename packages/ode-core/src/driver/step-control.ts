import type { BoundStepper, StepFailure } from "../stepper.js";

/** Chooses the steps. The driver alternates `propose` and `judge`. */
export interface StepControl {
  /** The signed step that was proposed, and the time at which it ends. */
  readonly h: number;
  readonly tNext: number;
  /** Whether `shorten` has changed the proposal. */
  readonly shortened: boolean;
  /** Set when no further step can be taken. */
  readonly failure: StepFailure | undefined;
  /** Starts afresh towards `stop`: at the beginning, and after a jump in f or y. `slope` is f(t, y), and `spare` is scratch. */
  restart(t: number, y: Float64Array, slope: Float64Array, stop: number, spare: Float64Array): void;
  propose(t: number): void;
  /** Ends the proposed step from t at an earlier time. Later steps keep their size, and fixed ones their grid. */
  shorten(t: number, tNext: number): void;
  /** Whether the step from y to yNext, just taken, stands. */
  judge(stepper: BoundStepper, t: number, y: Float64Array, yNext: Float64Array): boolean;
  /** The same, for a finite step whose scaled error the caller has computed. */
  weigh(error: number): boolean;
}
