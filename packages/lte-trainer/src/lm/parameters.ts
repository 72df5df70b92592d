import type { Layer, Network } from "@deep-euler/deep-stepper";
import { copyNetwork } from "../network/initial-network.js";

/** A layer without its numbers, which lie in one vector from `offset` on: each unit's weights, then its bias. */
export interface LayerShape extends Omit<Layer, "weights" | "biases"> {
  readonly offset: number;
}

/** Weights and biases of a network with these sizes, from inputs to outputs. */
export function countParameters(sizes: readonly number[]): number {
  return sizes.slice(1).reduce((sum, size, index) => sum + size * (sizes[index] + 1), 0);
}

export function layerSizes(network: Network): number[] {
  return [network.inputScale.length, ...network.layers.map((layer) => layer.outputSize)];
}

export function layerShapes(network: Network): LayerShape[] {
  const sizes = layerSizes(network);
  return network.layers.map(({ inputSize, outputSize, activation, alpha }, index) => {
    return { inputSize, outputSize, activation, alpha, offset: countParameters(sizes.slice(0, index + 1)) };
  });
}

export function packParameters(network: Network): Float64Array {
  return Float64Array.from(
    network.layers.flatMap(({ weights, biases, inputSize }) =>
      Array.from(biases).flatMap((bias, i) => [...weights.subarray(i * inputSize, (i + 1) * inputSize), bias]),
    ),
  );
}

/** A new network with the shape and scaling of `like`. */
export function unpackParameters(parameters: Float64Array, like: Network): Network {
  const network = copyNetwork(like);
  let k = 0;
  for (const { weights, biases, inputSize, outputSize } of network.layers) {
    for (let i = 0; i < outputSize; i++) {
      for (let j = 0; j < inputSize; j++) weights[i * inputSize + j] = parameters[k++];
      biases[i] = parameters[k++];
    }
  }
  return network;
}
