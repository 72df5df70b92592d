import { activations, CorrectorError } from "@deep-euler/deep-stepper";

/**
 * An inference backend that rounds every operation to float32, as a microcontroller would.
 * @type {import("@deep-euler/deep-stepper").InferenceBackend}
 */
export const float32Backend = {
  name: "float32",
  async load({ network, foreign }) {
    if (!network) {
      throw new CorrectorError(
        `The float32 backend lacks ${foreign ? `the operator ${foreign.operator}` : "functions"}.`,
      );
    }
    const { inputOffset, inputScale, layers, outputScale, outputOffset } = network;
    return {
      backend: "float32",
      precision: "float32",
      synchronous: true,
      run(inputs, count, outputs) {
        for (let row = 0; row < count; row++) {
          const raw = inputs.subarray(row * inputScale.length, (row + 1) * inputScale.length);
          const scaled = Float32Array.from(raw, (x, j) => (x - inputOffset[j]) * inputScale[j]);
          for (const [j, value] of layers.reduce(applyLayer, scaled).entries()) {
            outputs[row * outputScale.length + j] = value * outputScale[j] + outputOffset[j];
          }
        }
      },
      dispose() {},
    };
  },
};

function applyLayer(x, { weights, biases, activation, alpha }) {
  return Float32Array.from(biases, (bias, i) => {
    const z = x.reduce((sum, value, j) => Math.fround(sum + Math.fround(weights[i * x.length + j] * value)), bias);
    return activations[activation].value(z, alpha);
  });
}
