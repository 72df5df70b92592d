import { activations } from "./activations.js";
import { CorrectorError } from "./errors.js";
import { limits } from "./limits.js";
import type { Network } from "./network.js";

function checkValues(place: string, values: Float64Array, expected: number): void {
  if (values?.length !== expected) {
    throw new CorrectorError(`The network's ${place} has ${values?.length ?? "no"} values, and needs ${expected}.`);
  }
  for (let i = 0; i < expected; i++) {
    if (!Number.isFinite(values[i])) {
      throw new CorrectorError(`The network's ${place} holds ${values[i]} at position ${i}. Train it again.`);
    }
  }
}

function checkLimit(what: string, actual: number, most: number): void {
  if (!Number.isInteger(actual) || actual < 1 || actual > most) {
    throw new CorrectorError(`The network has ${actual} ${what}; the limit is 1 to ${most}. Use another size.`);
  }
}

/** Throws unless the shapes fit together, the numbers are finite and the size is within the limits. */
export function checkNetwork(network: Network): void {
  const { layers } = network;
  checkLimit("layers", layers?.length, limits.layers);
  for (const layer of layers) {
    checkLimit("inputs to a layer", layer.inputSize, limits.layerWidth);
    checkLimit("units in a layer", layer.outputSize, limits.layerWidth);
  }
  const weights = layers.reduce((sum, layer) => sum + layer.inputSize * layer.outputSize, 0);
  checkLimit("weights", weights, limits.weights);

  let width = layers[0].inputSize;
  checkValues("inputOffset", network.inputOffset, width);
  checkValues("inputScale", network.inputScale, width);
  layers.forEach((layer, i) => {
    const place = `layer ${i + 1}`;
    if (layer.inputSize !== width) {
      throw new CorrectorError(`The network's ${place} takes ${layer.inputSize} values, but is given ${width}.`);
    }
    if (!Object.hasOwn(activations, layer.activation)) {
      const known = Object.keys(activations).join(", ");
      throw new CorrectorError(`The network's ${place} has the activation "${layer.activation}". Use one of ${known}.`);
    }
    if (layer.alpha !== undefined && !Number.isFinite(layer.alpha)) {
      throw new CorrectorError(`The network's ${place} has an alpha of ${layer.alpha}. It must be finite.`);
    }
    checkValues(`weight matrix in ${place}`, layer.weights, layer.inputSize * layer.outputSize);
    checkValues(`bias in ${place}`, layer.biases, layer.outputSize);
    width = layer.outputSize;
  });
  checkValues("outputScale", network.outputScale, width);
  checkValues("outputOffset", network.outputOffset, width);
}
