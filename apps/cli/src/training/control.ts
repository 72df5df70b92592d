import type { TrainProgress } from "@deep-euler/lte-trainer";

/** How the command stops a training, and follows it. */
export interface Control {
  readonly signal: AbortSignal;
  readonly onProgress: (progress: TrainProgress) => void;
}
