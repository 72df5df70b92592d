import type { Layer, Network } from "@deep-euler/deep-stepper";

/** The new layer sees its inputs at this share of their size, where `rational` is straight to within 2%. */
const SHRINK = 0.3;

/** Nearly the same function, with one more hidden layer, as wide as the last. Its units must be straight near 0. */
export function deepenNetwork(network: Network): Network {
  const output = network.layers.at(-1) as Layer;
  const size = output.inputSize;
  const added: Layer = {
    ...(network.layers.at(-2) as Layer),
    inputSize: size,
    weights: Float64Array.from({ length: size * size }, (_, k) => (k % (size + 1) === 0 ? SHRINK : 0)),
    biases: new Float64Array(size),
  };
  const restored = { ...output, weights: output.weights.map((weight) => weight / SHRINK) };
  return { ...network, layers: [...network.layers.slice(0, -1), added, restored] };
}
