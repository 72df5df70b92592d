import type { Layer } from "@deep-euler/deep-stepper";
import type { LayerGradient } from "./passes.js";

/** The values that Kingma and Ba recommend, and PyTorch's defaults. */
const BETA1 = 0.9;
const BETA2 = 0.999;
const EPSILON = 1e-8;

/**
 * Adam, on the layers' own float64 arrays, which it changes in place. One loop costs less than the dozen tensor
 * operations of tf.train.adam, and steps below float32's resolution still add up.
 */
export function createAdam(
  layers: readonly Layer[],
  weightDecay: number,
): (gradients: readonly LayerGradient[], rate: number) => void {
  const moments = layers.map(({ weights, biases }) => ({
    weights: new Float64Array(2 * weights.length),
    biases: new Float64Array(2 * biases.length),
  }));
  let steps = 0;
  return (gradients, rate) => {
    steps++;
    const root = Math.sqrt(1 - BETA2 ** steps);
    const size = (rate * root) / (1 - BETA1 ** steps);
    layers.forEach(({ weights, biases }, l) => {
      update(weights, gradients[l].weights, moments[l].weights, 2 * weightDecay, size, EPSILON * root);
      update(biases, gradients[l].biases, moments[l].biases, 0, size, EPSILON * root);
    });
  };
}

function update(
  values: Float64Array,
  gradient: ArrayLike<number>,
  moments: Float64Array,
  decay: number,
  size: number,
  floor: number,
): void {
  for (let i = 0; i < values.length; i++) {
    const g = gradient[i] + decay * values[i];
    const mean = BETA1 * moments[2 * i] + (1 - BETA1) * g;
    const square = BETA2 * moments[2 * i + 1] + (1 - BETA2) * g * g;
    moments[2 * i] = mean;
    moments[2 * i + 1] = square;
    values[i] -= (size * mean) / (Math.sqrt(square) + floor);
  }
}
