import { activations } from "@deep-euler/deep-stepper";
import { InputError } from "@deep-euler/ode-core";
import { createRandom } from "@deep-euler/ode-core/sampling";

/**
 * A trainer that draws one hidden layer at random and solves for the output layer by least squares. It takes a single
 * step, so it has no iterations to report or cancel, and no networks to choose among.
 * @type {import("@deep-euler/lte-trainer").Trainer}
 */
export const randomFeaturesTrainer = {
  name: "random-features",
  async fit(set, options = {}) {
    const { hidden = [48], activation = "tanh", seed = 0, weightDecay = 0 } = options;
    const refused = ["initial", "weightClip", "weightNorm"].find((name) => options[name] !== undefined);
    if (refused) throw new InputError(`The random-features trainer cannot honour \`${refused}\`.`);
    if (hidden.length !== 1) throw new InputError("The random-features trainer takes one `hidden` layer.");

    const { count, inputSize, outputSize } = set;
    const [units] = hidden;
    const random = createRandom(seed, "random features");
    const draw = (length) => new Float64Array(length).map(() => random.normal() / Math.sqrt(inputSize));
    const first = { inputSize, outputSize: units, weights: draw(units * inputSize), biases: draw(units), activation };
    const scaling = scaleToUnitBox(set);

    // The normal equations, with a last feature of 1 for the bias and the targets as further columns.
    const system = Array.from({ length: units + 1 }, () => new Float64Array(units + 1 + outputSize));
    for (let i = 0; i < count; i++) {
      const x = scaling.inputScale.map((scale, j) => (set.inputs[i * inputSize + j] - scaling.inputOffset[j]) * scale);
      const features = first.biases.map((bias, u) =>
        activations[activation].value(
          x.reduce((sum, value, j) => sum + first.weights[u * inputSize + j] * value, bias),
        ),
      );
      const row = [...features, 1, ...set.targets.subarray(i * outputSize, (i + 1) * outputSize)];
      const weight = (set.weights?.[i] ?? 1) / count;
      for (const [u, equation] of system.entries()) {
        for (let v = 0; v < row.length; v++) equation[v] += weight * row[u] * row[v];
      }
    }
    // Random features are nearly dependent, so the system needs some decay to be solvable.
    for (let u = 0; u < units; u++) system[u][u] += Math.max(weightDecay, 1e-12);
    eliminate(system);

    const solution = (u, output) => system[u][units + 1 + output];
    const last = {
      inputSize: units,
      outputSize,
      weights: new Float64Array(outputSize * units).map((_, k) => solution(k % units, Math.floor(k / units))),
      biases: new Float64Array(outputSize).map((_, output) => solution(units, output)),
      activation: "identity",
    };
    const [outputScale, outputOffset] = [1, 0].map((value) => new Float64Array(outputSize).fill(value));
    const network = { ...scaling, layers: [first, last], outputScale, outputOffset };
    return { network, history: [], cancelled: false, notes: [] };
  },
};

function scaleToUnitBox({ count, inputSize, inputs }) {
  const columns = Array.from({ length: inputSize }, (_, j) =>
    new Float64Array(count).map((_, i) => inputs[i * inputSize + j]).sort(),
  );
  return {
    inputOffset: Float64Array.from(columns, (sorted) => (sorted[0] + sorted.at(-1)) / 2),
    inputScale: Float64Array.from(columns, (sorted) => 2 / (sorted.at(-1) - sorted[0] || Infinity)),
  };
}

/** Gauss–Jordan elimination in place. A positive definite system needs no pivoting. */
function eliminate(system) {
  for (const [u, pivotRow] of system.entries()) {
    pivotRow.set(pivotRow.map((value) => value / pivotRow[u]));
    for (const row of system) {
      if (row !== pivotRow) row.set(row.map((value, v) => value - row[u] * pivotRow[v]));
    }
  }
}
