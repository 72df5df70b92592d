import { type Activation, activations, type Network, networkEvaluator } from "@deep-euler/deep-stepper";
import { createRandom } from "@deep-euler/ode-core/sampling";
import type { TrainingSet } from "../trainer.js";

export const ACTIVATIONS = Object.keys(activations) as Activation[];

/** Two smooth functions of two inputs. */
export function smoothSet(count = 64, seed = 0): TrainingSet {
  const random = createRandom(seed, "set");
  const inputs = new Float64Array(2 * count).map(() => 2 * random.uniform() - 1);
  const targets = inputs.map((x, k) => (k % 2 ? x * inputs[k - 1] : Math.sin(2 * x) + inputs[k + 1]));
  return { count, inputSize: 2, outputSize: 2, inputs, targets };
}

/** The mean of |error|^power, in plain JavaScript and raw units. */
export function meanError(network: Network, set: TrainingSet, power = 2) {
  const evaluate = networkEvaluator(network);
  const out = new Float64Array(set.outputSize);
  let sum = 0;
  for (let i = 0; i < set.count; i++) {
    evaluate(set.inputs.subarray(i * set.inputSize, (i + 1) * set.inputSize), out);
    for (const [j, value] of out.entries()) sum += Math.abs(value - set.targets[i * set.outputSize + j]) ** power;
  }
  return sum / (set.count * set.outputSize);
}
