import type { Network } from "@deep-euler/deep-stepper";
import { randomLayers } from "./initial-network.js";

/** The same function with wider hidden layers. New units get seeded inputs, and no say until they are trained. */
export function widenNetwork(network: Network, hidden: readonly number[], seed: number): Network {
  const sizes = [network.inputScale.length, ...hidden, network.outputScale.length];
  const layers = randomLayers(sizes, network.layers[0].activation, seed).map((wide, l) => {
    const { inputSize, outputSize, weights, biases, activation, alpha } = network.layers[l];
    wide.weights.fill(0, 0, outputSize * wide.inputSize);
    for (let i = 0; i < outputSize; i++) {
      wide.weights.set(weights.subarray(i * inputSize, (i + 1) * inputSize), i * wide.inputSize);
    }
    wide.biases.set(biases);
    return alpha === undefined ? { ...wide, activation } : { ...wide, activation, alpha };
  });
  return { ...network, layers };
}
