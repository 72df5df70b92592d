import type { Layer } from "@deep-euler/deep-stepper";
import type { FitOptions } from "../trainer.js";

export type WeightConstraints = Pick<FitOptions, "weightClip" | "weightNorm">;

/** Brings one unit's weights, without its bias, within the constraints. */
export function constrainRow(row: Float64Array, { weightClip, weightNorm }: WeightConstraints): void {
  if (weightClip !== undefined) {
    for (let j = 0; j < row.length; j++) row[j] = Math.max(-weightClip, Math.min(weightClip, row[j]));
  }
  if (weightNorm !== undefined) {
    const norm = row.reduce((sum, weight) => sum + Math.abs(weight), 0);
    if (norm > weightNorm) for (let j = 0; j < row.length; j++) row[j] *= weightNorm / norm;
  }
}

/** Changes the layers' weights in place. Biases stay free, since they do not enter the Lipschitz bound. */
export function constrainWeights(layers: readonly Layer[], constraints: WeightConstraints): void {
  for (const { weights, inputSize, outputSize } of layers) {
    for (let i = 0; i < outputSize; i++)
      constrainRow(weights.subarray(i * inputSize, (i + 1) * inputSize), constraints);
  }
}
