import { activations, type Layer, type Network } from "@deep-euler/deep-stepper";
import { allocateSquare, factorCholesky, solveCholesky } from "../lm/cholesky.js";
import { Allocator, openWorkspace, view } from "../lm/workspace.js";
import type { TrainingSet } from "../trainer.js";
import { scaleSet } from "./standardize.js";

/** Keeps the regression defined when units coincide. */
const RIDGE = 1e-12;

function applyLayer(layer: Layer, x: readonly number[]): number[] {
  const { value } = activations[layer.activation];
  return Array.from(layer.biases, (bias, i) =>
    value(
      x.reduce((sum, input, j) => sum + layer.weights[i * layer.inputSize + j] * input, bias),
      layer.alpha,
    ),
  );
}

/** The inverse of the Gram matrix of the rows, each with a 1 appended. */
function inverseGram(rows: readonly number[][]): Float64Array[] {
  const size = rows[0].length + 1;
  const allocator = new Allocator();
  const square = allocateSquare(allocator, size);
  const space = openWorkspace(allocator.createMemory(false));
  const gram = view(space, square.address, size * square.stride);
  for (const row of rows) {
    for (let i = 0; i < size; i++)
      for (let j = 0; j <= i; j++) gram[i * square.stride + j] += (row[i] ?? 1) * (row[j] ?? 1);
  }
  for (let i = 0; i < size; i++) gram[i * square.stride + i] += RIDGE * rows.length;
  factorCholesky(space, square);
  return Array.from({ length: size }, (_, i) => {
    const column = new Float64Array(size).with(i, 1);
    solveCholesky(space, square, column);
    return column;
  });
}

/** Removes the unit whose effect on the next layer the others can best take over, and has them do so. */
function dropUnit(layer: Layer, next: Layer, outputs: readonly number[][]): [Layer, Layer] {
  const inverse = inverseGram(outputs);
  const size = layer.outputSize;
  const losses = Array.from({ length: size }, (_, unit) => {
    const reach = next.biases.reduce((sum, _bias, i) => sum + next.weights[i * size + unit] ** 2, 0);
    return reach / inverse[unit][unit];
  });
  const unit = Math.max(0, losses.indexOf(Math.min(...losses)));
  const share = (i: number, j: number): number =>
    (-next.weights[i * size + unit] * inverse[unit][j]) / inverse[unit][unit];
  return [
    {
      ...layer,
      outputSize: size - 1,
      weights: layer.weights.filter((_, k) => Math.floor(k / layer.inputSize) !== unit),
      biases: layer.biases.filter((_, i) => i !== unit),
    },
    {
      ...next,
      inputSize: size - 1,
      weights: next.weights
        .map((w, k) => w + share(Math.floor(k / size), k % size))
        .filter((_, k) => k % size !== unit),
      biases: next.biases.map((bias, i) => bias + share(i, size)),
    },
  ];
}

/** Nearly the same function on these rows, with no hidden layer wider than given. */
export function narrowNetwork(network: Network, hidden: readonly number[], set: TrainingSet): Network {
  const { inputs, inputSize } = scaleSet(set, network);
  const layers = [...network.layers];
  let rows = Array.from({ length: set.count }, (_, row) => [
    ...inputs.subarray(row * inputSize, (row + 1) * inputSize),
  ]);
  hidden.forEach((width, l) => {
    const outputs = (): number[][] => rows.map((row) => applyLayer(layers[l], row));
    while (layers[l].outputSize > width) [layers[l], layers[l + 1]] = dropUnit(layers[l], layers[l + 1], outputs());
    rows = outputs();
  });
  return { ...network, layers };
}
