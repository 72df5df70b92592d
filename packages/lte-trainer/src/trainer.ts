import type { Activation, Network } from "@deep-euler/deep-stepper";

/** Fits a network to rows of numbers. It knows nothing of differential equations. */
export interface Trainer {
  readonly name: string;
  /**
   * Whether a fit that continues from `initial` loses nothing by the break. Training then goes in short rounds, and
   * judges whole trajectories, adds samples and widens the network between them. Otherwise there is one long fit.
   */
  readonly resumable?: boolean;
  /** The most weights and biases that it can fit. Default: any number. */
  readonly mostParameters?: number;
  /** The same set, options and seed give the same network. */
  fit(set: TrainingSet, options?: FitOptions): Promise<Fit>;
}

/** Raw, unscaled rows. */
export interface TrainingSet {
  readonly count: number;
  readonly inputSize: number;
  readonly outputSize: number;
  readonly inputs: Float64Array;
  readonly targets: Float64Array;
  /** One factor on each row's loss. Default 1. */
  readonly weights?: Float64Array;
}

export interface FitOptions {
  /** Sizes of the hidden layers. */
  readonly hidden?: readonly number[];
  readonly activation?: Activation;
  readonly seed?: number;
  /** Most iterations of a full-batch trainer, or epochs of a minibatch one. */
  readonly iterations?: number;
  /** Adds this times the sum of squared weights to the mean loss, in scaled units. */
  readonly weightDecay?: number;
  /** Keeps every weight within ± this. */
  readonly weightClip?: number;
  /** Keeps every layer's ∞-norm at or below this, by rescaling the rows that exceed it. */
  readonly weightNorm?: number;
  /** Whether to standardise inputs and targets. Default true. */
  readonly standardize?: boolean;
  /** Continues from this network, with its shape and scaling. */
  readonly initial?: Network;
  /** Rows that choose the network to return, and are never fitted. */
  readonly validation?: TrainingSet;
  /** Ends the fit early, with the best network so far. */
  readonly signal?: AbortSignal;
  /** Called after each iteration. Returning "stop" ends the fit as finished. */
  readonly onProgress?: (progress: FitProgress) => unknown;
}

export interface FitProgress {
  readonly iteration: number;
  readonly iterations: number;
  /** The mean loss, in scaled units. */
  readonly loss: number;
  readonly validationLoss?: number;
  /** A copy of the network as it stands. */
  network(): Network;
}

export interface Fit {
  readonly network: Network;
  readonly history: readonly LossRecord[];
  readonly cancelled: boolean;
  /** What the user should know, such as which engine ran and why. */
  readonly notes: readonly string[];
}

export type LossRecord = Pick<FitProgress, "iteration" | "loss" | "validationLoss">;
