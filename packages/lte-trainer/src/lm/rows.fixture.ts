import { type Network, networkEvaluator } from "@deep-euler/deep-stepper";
import { createRandom } from "@deep-euler/ode-core/sampling";
import type { TrainingSet } from "../trainer.js";

/** Synthetic rows of a smooth function of two inputs, on scales far from 1. */
export function smoothRows(count: number, seed = 0, noise = 0): TrainingSet {
  const random = createRandom(seed, "rows");
  const inputs = new Float64Array(2 * count);
  const targets = new Float64Array(2 * count);
  for (let row = 0; row < count; row++) {
    const [u, v] = [2 * random.uniform() - 1, 2 * random.uniform() - 1];
    inputs.set([100 + 5 * u, 1e-3 * v], 2 * row);
    targets.set([Math.sin(u) * v + noise * random.normal(), 50 * Math.exp(-u * u)], 2 * row);
  }
  return { count, inputSize: 2, outputSize: 2, inputs, targets };
}

/** The largest error, in units of each target's deviation. */
export function largestError(network: Network, set: TrainingSet): number {
  const evaluate = networkEvaluator(network);
  const out = new Float64Array(set.outputSize);
  let largest = 0;
  for (let row = 0; row < set.count; row++) {
    evaluate(set.inputs.subarray(row * set.inputSize, (row + 1) * set.inputSize), out);
    for (let i = 0; i < out.length; i++) {
      largest = Math.max(largest, Math.abs(out[i] - set.targets[row * out.length + i]) / network.outputScale[i]);
    }
  }
  return largest;
}
