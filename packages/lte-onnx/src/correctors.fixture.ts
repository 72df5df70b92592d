import {
  type Activation,
  activations,
  type Corrector,
  type InferenceBackend,
  type Network,
} from "@deep-euler/deep-stepper";
import { createRandom } from "@deep-euler/ode-core/sampling";

export const ACTIVATIONS = Object.keys(activations) as Activation[];

export function randomValues(length: number, seed: number, size = 1) {
  const random = createRandom(seed, "values");
  return new Float64Array(length).map(() => size * random.normal());
}

/** Three inputs, two hidden layers and two outputs, with scaling at both ends. */
export function sampleCorrector(activation: Activation = "tanh", alpha?: number): Corrector & { network: Network } {
  const sizes = [3, 5, 4, 2];
  const layers = sizes.slice(1).map((outputSize, l) => ({
    inputSize: sizes[l],
    outputSize,
    weights: randomValues(sizes[l] * outputSize, l),
    biases: randomValues(outputSize, 10 + l),
    ...(l < 2 ? { activation, ...(alpha !== undefined && { alpha }) } : { activation: "identity" as const }),
  }));
  return {
    info: { base: { name: "euler", order: 1 }, inputs: ["t", "x", "y"], source: "reference", step: [0.1, 0.5] },
    network: {
      inputOffset: randomValues(3, 20),
      inputScale: randomValues(3, 21),
      layers,
      outputScale: randomValues(2, 22),
      outputOffset: randomValues(2, 23),
    },
  };
}

export async function evaluate(backend: InferenceBackend, corrector: Corrector, inputs: Float64Array, width = 2) {
  const count = inputs.length / corrector.info.inputs.length;
  const outputs = new Float64Array(count * width);
  const session = await backend.load(corrector);
  await session.run(inputs, count, outputs);
  await session.dispose();
  return outputs;
}

/** The largest difference, relative to the expected value where that is above 1. */
export function difference(actual: Float64Array, expected: Float64Array) {
  return Math.max(...expected.map((value, i) => Math.abs(actual[i] - value) / Math.max(1, Math.abs(value))));
}
