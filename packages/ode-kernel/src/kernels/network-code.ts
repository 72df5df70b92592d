import type { Layer } from "@deep-euler/deep-stepper";
import { activationCode } from "../math/activations.js";
import { type DenseLayer, packedPosition } from "../program/dense-layer.js";
import { type LaneFormat, viewLanes } from "../program/lane-format.js";
import { END, type Program } from "../program/program.js";
import { add, call, load, mul, type Scalar, type Statement, store } from "../program/statements.js";
import type { KernelInstance } from "../program/target.js";

/** Where a network's numbers lie. Each address is that of the first of several adjacent columns, unless it says otherwise. */
export interface NetworkColumns {
  /** The first layer's first inputs, which are all but those of `steady` and `common`. */
  readonly inputs: number;
  /** Its next inputs, which stay the same from step to step. */
  readonly steady?: readonly number[];
  /** Its last inputs, which are the same for all members: the address of a float64 for each. */
  readonly common?: readonly number[];
  readonly outputs: number;
  /** Added to the outputs. */
  readonly base?: number;
}

export interface NetworkCode {
  /** Sum the steady inputs of the members below `end`, once for all steps. */
  readonly prepare: readonly Statement[];
  /** Run the network on those members. */
  readonly calls: readonly Statement[];
  /** What the memory must hold, in the kernel's precision, for folded layers of the shape that the code was made for. */
  pack(layers: readonly Layer[]): { readonly address: number; readonly values: Float64Array }[];
  setWeights(instance: KernelInstance, layers: readonly Layer[]): void;
}

function packWeights(layer: Layer, tileNeurons: number): Float64Array {
  const { inputSize, outputSize, weights, biases } = layer;
  const packed = new Float64Array((inputSize + 1) * outputSize);
  for (let row = 0; row < outputSize; row++) {
    packed[packedPosition(layer, tileNeurons, row, -1)] = biases[row];
    for (let i = 0; i < inputSize; i++)
      packed[packedPosition(layer, tileNeurons, row, i)] = weights[row * inputSize + i];
  }
  return packed;
}

/** A layer with only `count` of its inputs, from `first` on. */
function takeInputs(layer: Layer, first: number, count: number): Layer {
  const weights = new Float64Array(count * layer.outputSize).map(
    (_, at) => layer.weights[Math.floor(at / count) * layer.inputSize + first + (at % count)],
  );
  return { ...layer, inputSize: count, weights };
}

/** The first layer in three parts, by how often their inputs change, and then the other layers. */
function splitFirstLayer([first, ...rest]: readonly Layer[], { steady = [], common = [] }: NetworkColumns): Layer[] {
  const changing = first.inputSize - steady.length - common.length;
  const biases = new Float64Array(first.outputSize);
  return [
    takeInputs(first, changing + steady.length, common.length),
    { ...takeInputs(first, changing, steady.length), biases, activation: "identity" },
    takeInputs(first, 0, changing),
    ...rest,
  ];
}

/** Code for folded layers. The weights are data, and can be replaced. */
export function defineNetwork(
  program: Program,
  format: LaneFormat,
  layers: readonly Layer[],
  columns: NetworkColumns,
): NetworkCode {
  const { steady = [], common = [] } = columns;
  const { tileNeurons } = program.target;
  const { bytes, cell } = format;
  const [commonPart, steadyPart, ...chain] = splitFirstLayer(layers, columns).map(
    ({ inputSize, outputSize, activation, alpha }): Omit<DenseLayer, "inputs" | "outputs"> => ({
      format,
      inputSize,
      outputSize,
      weights: inputSize > 0 ? program.reserve((inputSize + 1) * outputSize * bytes) : Number.NaN,
      activation: `${activation}${alpha ?? ""}`,
      activate: (code, sum) => activationCode[activation].spell(code, sum, alpha),
    }),
  );
  const widest = Math.max(1, ...layers.slice(0, -1).map(({ outputSize }) => outputSize));
  const hidden = [0, 1].map(() => program.reserveColumns(widest)[0]);
  const starts = steady.length > 0 ? program.reserveColumns(steadyPart.outputSize)[0] : undefined;
  const routines = chain.map((layer, depth) =>
    program.defineDense({
      ...layer,
      ...(depth === 0 ? { inputs: columns.inputs, starts } : { inputs: hidden[(depth + 1) % 2] }),
      ...(depth === chain.length - 1
        ? { outputs: columns.outputs, base: columns.base }
        : { outputs: hidden[depth % 2] }),
    }),
  );

  const addressOf = (layer: typeof commonPart, row: number, input: number): number =>
    layer.weights + bytes * packedPosition(layer, tileNeurons, row, input);
  const addCommonInputs = (row: number): Statement => {
    const weight = (input: number): Scalar => load(cell, addressOf(commonPart, row, input));
    const bias = common.reduce((sum, address, i) => add(sum, mul(weight(i), load("f64", address))), weight(-1));
    return store(cell, addressOf(chain[0], row, -1), 0, bias);
  };
  const pack: NetworkCode["pack"] = (folded) =>
    splitFirstLayer(folded, columns).flatMap((layer, i) =>
      layer.inputSize > 0
        ? [{ address: [commonPart, steadyPart, ...chain][i].weights, values: packWeights(layer, tileNeurons) }]
        : [],
    );
  return {
    prepare:
      starts === undefined
        ? []
        : [call(program.defineDense({ ...steadyPart, inputs: steady[0], outputs: starts }), END)],
    calls: [
      ...Array.from({ length: common.length > 0 ? commonPart.outputSize : 0 }, (_, row) => addCommonInputs(row)),
      ...routines.map((routine) => call(routine, END)),
    ],
    pack,
    setWeights(instance, folded) {
      for (const { address, values } of pack(folded)) viewLanes(instance, format, address, values.length).set(values);
    },
  };
}
