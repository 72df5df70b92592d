import type { Corrector } from "@deep-euler/deep-stepper";
import type { ErrorSummary } from "@deep-euler/ode-core/sampling";
import type { LossRecord } from "./trainer.js";

/** A trained corrector, and how training went. */
export interface Training {
  readonly corrector: Corrector;
  /** The error of whole trajectories that had no part in fitting or choosing the network. */
  readonly error: ErrorSummary;
  readonly trainer: string;
  readonly trainSeconds: number;
  readonly history: readonly LossRecord[];
  /** Whether the signal ended training early. The corrector is then the best so far. */
  readonly cancelled: boolean;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

export interface TrainProgress {
  readonly phase: string;
  /** The share of this phase that is done, from 0 to 1. A phase may end before it reaches 1. */
  readonly fraction: number;
  readonly loss?: number;
}
