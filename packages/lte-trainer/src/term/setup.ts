import type { DatasetInfo } from "@deep-euler/lte-dataset";
import type { Problem } from "@deep-euler/ode-core";
import type { TrainProgress } from "../training.js";
import type { Flows } from "./flow.js";
import type { Path } from "./path.js";
import type { Survey } from "./survey.js";

/** What it takes to turn a term g in y' = f + g into a corrector for y' = f. */
export interface FlowSetup {
  readonly problem: Problem;
  /** The base method, the steps to train for, and what the paths span. */
  readonly info: DatasetInfo;
  /** The curves around which the corrector must be good. */
  readonly paths: readonly Path[];
  readonly survey: Survey;
  readonly flows: Flows;
  /** How long corrected steps must follow the flow. */
  readonly horizon: number;
  readonly seed: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: TrainProgress) => void;
}
