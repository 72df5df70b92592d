import type { DatasetInfo } from "@deep-euler/lte-dataset";
import type { Problem } from "@deep-euler/ode-core";
import type { TrainProgress } from "../training.js";
import type { Block, Track } from "./blocks.js";
import type { Flows } from "./flow.js";
import type { Trial } from "./forecast.js";
import type { Survey } from "./survey.js";

/** One training on measurements, as all its stages see it. */
export interface Study {
  readonly problem: Problem;
  /** The base method, the steps to train for, and what the measurements span. */
  readonly info: DatasetInfo;
  readonly measured: readonly Track[];
  /** The whole series, smoothed where that helps. */
  readonly tracks: readonly Track[];
  /** The same in blocks, each smoothed by itself. */
  readonly blocks: readonly Block[];
  readonly survey: Survey;
  readonly flows: Flows;
  readonly horizon: number;
  /** Forecasts between rows as they were measured. */
  readonly trials: readonly Trial[];
  /** The same between the smoothed rows, in which noise hides less of the difference between two fits. */
  readonly smoothedTrials: readonly Trial[];
  readonly seed: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: TrainProgress) => void;
}
