import type { Layer, Network } from "@deep-euler/deep-stepper";
import { activationCode } from "./activations.js";

/** One raw input of a network is `offset`, plus the value in a column of the kernel if it has one. */
export interface InputSource {
  readonly column?: number;
  readonly offset: number;
}

function identityLayer(size: number): Layer {
  const weights = new Float64Array(size * size).map((_, i) => (i % (size + 1) === 0 ? 1 : 0));
  return { inputSize: size, outputSize: size, weights, biases: new Float64Array(size), activation: "identity" };
}

function foldInputs(network: Network, first: Layer, sources: readonly InputSource[], columns: number): Layer {
  const weights = new Float64Array(first.outputSize * columns);
  const biases = Float64Array.from(first.biases);
  for (let row = 0; row < first.outputSize; row++) {
    sources.forEach(({ column, offset }, i) => {
      const weight = first.weights[row * first.inputSize + i] * network.inputScale[i];
      biases[row] += weight * (offset - network.inputOffset[i]);
      if (column !== undefined) weights[row * columns + column] += weight;
    });
  }
  return { ...first, inputSize: columns, weights, biases };
}

/**
 * Layers that compute factor · N from the kernel's columns and nothing else: the scaling of inputs and outputs, inputs
 * that are constant and the factors around each activation are all in the weights. The last layer is linear.
 */
export function foldNetwork(
  network: Network,
  sources: readonly InputSource[],
  columns: number,
  factor: number,
): Layer[] {
  const layers = [...network.layers];
  if (layers.at(-1)?.activation !== "identity") layers.push(identityLayer(network.outputScale.length));
  layers[0] = foldInputs(network, layers[0], sources, columns);
  return layers.map((layer, depth) => {
    const isLast = depth === layers.length - 1;
    const before = depth === 0 ? 1 : (activationCode[layers[depth - 1].activation].outer ?? 1);
    const after = (row: number): number =>
      isLast ? factor * network.outputScale[row] : (activationCode[layer.activation].inner ?? 1);
    return {
      ...layer,
      weights: layer.weights.map((weight, i) => weight * before * after(Math.floor(i / layer.inputSize))),
      biases: layer.biases.map((bias, row) => bias * after(row) + (isLast ? factor * network.outputOffset[row] : 0)),
    };
  });
}

/** The same network, whose output i is the other's output `order[i]`. */
export function reorderOutputs(network: Network, order: readonly number[]): Network {
  const last = network.layers[network.layers.length - 1];
  const pick = (values: Float64Array, width = 1): Float64Array =>
    values.map((_, i) => values[order[Math.floor(i / width)] * width + (i % width)]);
  return {
    ...network,
    layers: [
      ...network.layers.slice(0, -1),
      { ...last, weights: pick(last.weights, last.inputSize), biases: pick(last.biases) },
    ],
    outputScale: pick(network.outputScale),
    outputOffset: pick(network.outputOffset),
  };
}
