import type { CorrectorInfo, Network } from "@deep-euler/deep-stepper";
import type { Range } from "@deep-euler/ode-core/sampling";
import type { LossRecord } from "../trainer.js";

/** One way to build a corrector. */
export interface Design {
  readonly base: string;
  /** The length of a step. Only the user gives a range. */
  readonly step: number | Range;
  readonly hidden: readonly number[];
  readonly inputs: readonly string[];
}

/** A network to train, as data that can be copied to a worker. */
export interface Job {
  readonly design: Design;
  readonly seed: number;
  /** A trained network to start from, where it is near enough to the design. */
  readonly parent?: { readonly design: Design; readonly network: Network };
  /** The error at which to stop. */
  readonly target: number;
  /** The error above which the finished network would be of no interest, so that training may give up on it. */
  readonly useful: number;
  /** Whether weights must stay small enough for float32 to keep the error. */
  readonly float32: boolean;
  /** In milliseconds since 1970. */
  readonly deadline: number;
}

export interface Outcome {
  readonly network: Network;
  /** A high quantile of the errors of trajectories that were not fitted. */
  readonly error: number;
  readonly history: readonly LossRecord[];
  /** Present if training has already described the corrector. */
  readonly info?: CorrectorInfo;
}
