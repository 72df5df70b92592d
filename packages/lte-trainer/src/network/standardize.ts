import type { Network } from "@deep-euler/deep-stepper";
import type { TrainingSet } from "../trainer.js";

export type Scaling = Omit<Network, "layers">;

/** A column that varies by less than this share of its size holds only rounding error. */
const CONSTANT = 1e-12;

function columnMoments(
  rows: Float64Array,
  count: number,
  size: number,
  weights?: Float64Array,
): { mean: Float64Array; deviation: Float64Array } {
  const mean = new Float64Array(size);
  const deviation = new Float64Array(size);
  for (let j = 0; j < size; j++) {
    let total = 0;
    let sum = 0;
    for (let i = 0; i < count; i++) {
      total += weights?.[i] ?? 1;
      sum += (weights?.[i] ?? 1) * rows[i * size + j];
    }
    mean[j] = sum / total;
    let squares = 0;
    for (let i = 0; i < count; i++) squares += (weights?.[i] ?? 1) * (rows[i * size + j] - mean[j]) ** 2;
    const spread = Math.sqrt(squares / total);
    deviation[j] = spread > CONSTANT * Math.abs(mean[j]) ? spread : 0;
  }
  return { mean, deviation };
}

/**
 * The scaling that gives each column mean 0 and deviation 1, or no scaling. A constant input gets the scale 0, since
 * the rows say nothing about its effect; so does a constant target, which its offset then reproduces exactly.
 */
export function chooseScaling(set: TrainingSet, standardize = true): Scaling {
  const { count, inputSize, outputSize } = set;
  if (!standardize) {
    return {
      inputOffset: new Float64Array(inputSize),
      inputScale: new Float64Array(inputSize).fill(1),
      outputScale: new Float64Array(outputSize).fill(1),
      outputOffset: new Float64Array(outputSize),
    };
  }
  const inputs = columnMoments(set.inputs, count, inputSize);
  // Rows of small weight are the noisy ones, whose targets would otherwise set the scale.
  const targets = columnMoments(set.targets, count, outputSize, set.weights);
  return {
    inputOffset: inputs.mean,
    inputScale: inputs.deviation.map((deviation) => (deviation > 0 ? 1 / deviation : 0)),
    outputScale: targets.deviation,
    outputOffset: targets.mean,
  };
}

/** The rows as the layers see them, with weights that have mean 1. */
export function scaleSet(set: TrainingSet, scaling: Scaling): TrainingSet & { readonly weights: Float64Array } {
  const { count, inputSize, outputSize } = set;
  const { inputOffset, inputScale, outputOffset, outputScale } = scaling;
  const inputs = set.inputs
    .subarray(0, count * inputSize)
    .map((value, k) => (value - inputOffset[k % inputSize]) * inputScale[k % inputSize]);
  const targets = set.targets.subarray(0, count * outputSize).map((value, k) => {
    const j = k % outputSize;
    return outputScale[j] === 0 ? 0 : (value - outputOffset[j]) / outputScale[j];
  });
  const raw = set.weights?.subarray(0, count) ?? new Float64Array(count).fill(1);
  const mean = raw.reduce((sum, weight) => sum + weight, 0) / count;
  return { count, inputSize, outputSize, inputs, targets, weights: raw.map((weight) => weight / mean) };
}
