import { activations } from "./activations.js";
import type { Layer, Network } from "./network.js";

function applyLayer(layer: Layer, x: Float64Array, out: Float64Array): void {
  const { inputSize, outputSize, weights, biases, activation } = layer;
  // The default activation is spelled out, because a call through the table costs more than it does.
  const rational = activation === "rational";
  for (let row = 0, at = 0; row < outputSize; row++) {
    let z = biases[row];
    for (let column = 0; column < inputSize; column++) z += weights[at++] * x[column];
    out[row] = rational ? z / (1 + 0.25 * z * z) : z;
  }
  if (rational || activation === "identity") return;
  const { value } = activations[activation];
  for (let row = 0; row < outputSize; row++) out[row] = value(out[row], layer.alpha);
}

/** N as a function of one row of raw inputs, in plain JavaScript and float64. A call allocates nothing. */
export function networkEvaluator(network: Network): (inputs: Float64Array, out: Float64Array) => void {
  const { inputOffset, inputScale, layers, outputScale, outputOffset } = network;
  const scaled = new Float64Array(inputOffset.length);
  const values = layers.map((layer) => new Float64Array(layer.outputSize));
  return (inputs, out) => {
    for (let i = 0; i < scaled.length; i++) scaled[i] = (inputs[i] - inputOffset[i]) * inputScale[i];
    let x = scaled;
    for (let k = 0; k < layers.length; k++) {
      applyLayer(layers[k], x, values[k]);
      x = values[k];
    }
    for (let i = 0; i < x.length; i++) out[i] = x[i] * outputScale[i] + outputOffset[i];
  };
}
