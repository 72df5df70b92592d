import type { Problem } from "../problem.js";
import type { BoundStepper, Stepper } from "../stepper.js";
import type { SizeWatch } from "./size-watch.js";
import type { Span } from "./span.js";
import type { StepControl } from "./step-control.js";

/** What a `StepLoop` shows to the parts that it owns: the choice of method, the switch locator and the remedies. */
export interface LoopState {
  /** The method in use, which under `auto` is one of its alternatives. */
  readonly method: Stepper;
  readonly stepper: BoundStepper;
  /** The problem as steppers see it. */
  readonly problem: Problem;
  readonly span: Span;
  readonly control: StepControl;
  readonly fixedStep: number | undefined;
  readonly sizes: SizeWatch | undefined;
  readonly p: Float64Array;
  readonly t: number;
  readonly y: Float64Array;
  /** The time to pass to the stepper for the proposed step. */
  readonly tStart: number;
  readonly steps: number;
  readonly stiffSteps: number;
  readonly rejected: number;
  /** Steps that stood though they missed the tolerance, being as short as t allows. */
  readonly forcedSteps: number;
  /** `start` is the state from which the step began, for a step that is not yet accepted. */
  interpolateFraction(theta: number, out: Float64Array, start?: Float64Array): void;
  /** The alternative that is not in use, bound to this problem. */
  bound(method: Stepper): BoundStepper;
  /** Goes on with the alternative that is not in use. */
  use(method: Stepper): void;
}
