import type { TrainProgress } from "@deep-euler/lte-trainer";
import type { ErrorSummary, Range, Vary } from "@deep-euler/ode-core/sampling";

/** What the page asks of the worker. */
export interface Experiment {
  readonly equations: string;
  readonly vary: Vary;
  readonly step: number;
}

export type LaneName = "euler" | "deep" | "rk4";

/** What the three plots share. */
export interface Scene {
  readonly count: number;
  readonly times: readonly number[];
  readonly labels: readonly [string, string];
  readonly bounds: readonly [Range, Range];
  /** Two numbers from 0 to 1 for each trajectory: where it starts within the varied ranges. */
  readonly origins: Float32Array;
  /** The accurate solution, laid out like a lane's points. */
  readonly truth: Float32Array;
}

/** One method's trajectories, and how well it did. */
export interface Lane {
  /** [time][trajectory][x, y], where the plot runs from 0 to 1. NaN for a trajectory that failed. */
  readonly points: Float32Array;
  /** [time][trajectory]: the largest error so far. */
  readonly errors: Float32Array;
  readonly error: ErrorSummary;
  readonly secondsPerSolve: number;
  readonly note: string;
}

/** What the worker sends back, in this order. "done" or "failed" comes last. */
export type Report =
  | { readonly kind: "scene"; readonly scene: Scene }
  | { readonly kind: "lane"; readonly name: LaneName; readonly lane: Lane }
  | { readonly kind: "progress"; readonly progress: TrainProgress }
  | { readonly kind: "done"; readonly verdict: string; readonly warnings: readonly string[] }
  | { readonly kind: "failed"; readonly message: string };
