import { activations } from "./activations.js";
import type { Network } from "./network.js";

/**
 * A bound on N's Lipschitz constant in the ∞-norm, from raw inputs to raw outputs: the product of the layers' ∞-norms
 * and the activations' steepest slopes. It fixes no sign, so it cannot show that a step is stable.
 */
export function lipschitzBound({ inputScale, layers, outputScale }: Network): number {
  let bound = 1;
  layers.forEach(({ inputSize, outputSize, weights, activation, alpha }, k) => {
    let norm = 0;
    for (let row = 0; row < outputSize; row++) {
      let sum = 0;
      for (let column = 0; column < inputSize; column++) {
        sum += Math.abs(weights[row * inputSize + column] * (k === 0 ? inputScale[column] : 1));
      }
      norm = Math.max(norm, k === layers.length - 1 ? sum * Math.abs(outputScale[row]) : sum);
    }
    bound *= norm * activations[activation].lipschitz * Math.max(1, Math.abs(alpha ?? 1));
  });
  return bound;
}
