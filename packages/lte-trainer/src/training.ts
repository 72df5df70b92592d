import type { Corrector } from "@deep-euler/deep-stepper";
import type { ErrorSummary } from "@deep-euler/ode-core/sampling";
import type { ClassicalSetting } from "@deep-euler/ode-ensemble";
import type { LossRecord } from "./trainer.js";

/** A trained corrector, and how training went. */
export interface Training {
  readonly corrector: Corrector;
  /** The error of whole trajectories that had no part in fitting or choosing the network, relative to each state's largest magnitude. */
  readonly error: ErrorSummary;
  readonly trainer: string;
  readonly trainSeconds: number;
  readonly history: readonly LossRecord[];
  /** Whether the signal ended training early. The corrector is then the best so far. */
  readonly cancelled: boolean;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

/** A corrector that was trained on the model's own equations. */
export interface EquationTraining extends Training {
  /**
   * False if the corrector is of no use: its 99th-percentile error is 1 or more, or 0.1 or more at a base and step
   * that training chose itself. A network or a number of iterations that you fixed is not judged so.
   */
  readonly usable: boolean;
  /** For one that is not: the fastest classical setting for an error of 1e-3, if that was quick to find. */
  readonly classical?: ClassicalSetting;
}

export interface TrainProgress {
  readonly phase: string;
  /** The share of this phase that is done, from 0 to 1. A phase may end before it reaches 1. */
  readonly fraction: number;
  readonly loss?: number;
  /** Given once, before the fit: about how long it may take on one core. */
  readonly estimatedSeconds?: number;
}
