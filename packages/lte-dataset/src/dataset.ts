import type { BaseMethod, ModelIdentity, TrainedRanges } from "@deep-euler/deep-stepper";
import type { Range } from "@deep-euler/ode-core/sampling";

/** Samples of R = (y(t + dt) − one base step) / dt^(order + 1). Matrices have one row for each sample. */
export interface Dataset {
  readonly info: DatasetInfo;
  readonly count: number;
  readonly t: Float64Array;
  readonly dt: Float64Array;
  readonly y: Float64Array;
  /** f(t, y). */
  readonly slope: Float64Array;
  /** Every parameter of the model. */
  readonly p: Float64Array;
  readonly r: Float64Array;
  /** Multiplies the sample's squared error. */
  readonly weight: Float64Array;
  readonly trajectory: Int32Array;
  /** 1 for a sample that is kept for validation. */
  readonly heldOut: Uint8Array;
}

/** What the samples were made from, as plain JSON. */
export interface DatasetInfo {
  readonly source: "reference" | "measurements";
  readonly base: BaseMethod;
  readonly model: ModelIdentity;
  readonly step: Range;
  readonly ranges: TrainedRanges;
  readonly seed: number;
}

/** A dataset of `count` samples to be filled in: all zero, with weights of 1. */
export function createDataset(info: DatasetInfo, count: number): Dataset {
  const states = info.model.states.length;
  const params = Object.keys(info.model.params).length;
  return {
    info,
    count,
    t: new Float64Array(count),
    dt: new Float64Array(count),
    y: new Float64Array(count * states),
    slope: new Float64Array(count * states),
    p: new Float64Array(count * params),
    r: new Float64Array(count * states),
    weight: new Float64Array(count).fill(1),
    trajectory: new Int32Array(count),
    heldOut: new Uint8Array(count),
  };
}
