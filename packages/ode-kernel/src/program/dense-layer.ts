import type { LaneFormat } from "./lane-format.js";
import type { Value, VectorCode } from "./vector-code.js";

/** One layer of a network: outputs = activate(weights · inputs + biases + starts) + base. Addresses are of adjacent columns. */
export interface DenseLayer {
  readonly format: LaneFormat;
  readonly inputSize: number;
  readonly outputSize: number;
  /** For each tile of neurons in turn, the last of which may be smaller: its biases, then its weights for each input. */
  readonly weights: number;
  readonly inputs: number;
  /** Not among the inputs. */
  readonly outputs: number;
  readonly starts?: number;
  readonly base?: number;
  /** Tells apart layers whose `activate` differs. */
  readonly activation: string;
  activate(code: VectorCode, sum: Value): Value;
}

/** Writes the code that takes a neuron from its sum to its output. `row` counts from the columns that `shift` leads to. */
export function finishNeuron(code: VectorCode, layer: DenseLayer, row: number, sum: Value, shift = 0): void {
  const offset = row * code.memory.columnBytes;
  const plus = (value: Value, columns: number | undefined): Value =>
    columns === undefined ? value : code.add(value, code.load(columns + offset, shift));
  code.store(layer.outputs + offset, plus(layer.activate(code, plus(sum, layer.starts)), layer.base), shift);
}

/** Where a neuron's bias, at `input` −1, or one of its weights lies among a layer's. See `DenseLayer.weights`. */
export function packedPosition(
  { inputSize, outputSize }: Pick<DenseLayer, "inputSize" | "outputSize">,
  tileNeurons: number,
  row: number,
  input: number,
): number {
  const first = row - (row % tileNeurons);
  return first * (inputSize + 1) + (input + 1) * Math.min(tileNeurons, outputSize - first) + row - first;
}
