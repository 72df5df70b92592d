import type { Activation, Layer, Network } from "@deep-euler/deep-stepper";
import { createRandom } from "@deep-euler/ode-core/sampling";
import type { FitOptions, TrainingSet } from "../trainer.js";
import { chooseScaling } from "./standardize.js";
import { constrainWeights } from "./weight-constraints.js";

/** These pass about half of their input's variance, which He's factor of 2 makes up for. */
const RECTIFIERS: ReadonlySet<Activation> = new Set(["relu", "leakyRelu", "elu", "softplus", "silu", "gelu"]);

export function copyNetwork(network: Network): Network {
  return {
    inputOffset: network.inputOffset.slice(),
    inputScale: network.inputScale.slice(),
    layers: network.layers.map((layer) => ({ ...layer, weights: layer.weights.slice(), biases: layer.biases.slice() })),
    outputScale: network.outputScale.slice(),
    outputOffset: network.outputOffset.slice(),
  };
}

/** Seeded layers of the given sizes, from inputs to outputs. The last is linear. */
export function randomLayers(sizes: readonly number[], activation: Activation, seed: number): Layer[] {
  const random = createRandom(seed, "initial weights");
  const draw = (length: number, bound: number): Float64Array =>
    Float64Array.from({ length }, () => bound * (2 * random.uniform() - 1));
  return sizes.slice(1).map((outputSize, index) => {
    const inputSize = sizes[index];
    const last = index === sizes.length - 2;
    // Saturating units start in their nearly linear part, which leads to better minima than a livelier start does.
    // Deep networks need more, or nothing would reach their last layer.
    const variance = (last ? 0.1 : RECTIFIERS.has(activation) ? 2 : Math.min(0.5, (sizes.length - 2) / 16)) / inputSize;
    return {
      inputSize,
      outputSize,
      weights: draw(inputSize * outputSize, Math.sqrt(3 * variance)),
      biases: draw(outputSize, last ? 0 : 0.15),
      activation: last ? "identity" : activation,
    };
  });
}

/** The network that a fit starts from and may change: a copy of `initial` or a seeded one, within the constraints. */
export function initialNetwork(
  set: TrainingSet,
  options: FitOptions,
  defaults: { readonly hidden: readonly number[]; readonly activation: Activation },
): Network {
  const sizes = [set.inputSize, ...(options.hidden ?? defaults.hidden), set.outputSize];
  const network = options.initial
    ? copyNetwork(options.initial)
    : {
        ...chooseScaling(set, options.standardize),
        layers: randomLayers(sizes, options.activation ?? defaults.activation, options.seed ?? 0),
      };
  constrainWeights(network.layers, options);
  return network;
}
