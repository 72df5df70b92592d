import type { Layer } from "@deep-euler/deep-stepper";
import { activationCode } from "../math/activations.js";
import { type LaneFormat, viewLanes } from "../program/lane-format.js";
import { END, type Program } from "../program/program.js";
import { call, type Statement } from "../program/statements.js";
import type { KernelInstance } from "../program/target.js";

/** Addresses of the first of several adjacent columns. */
export interface NetworkColumns {
  readonly inputs: number;
  readonly outputs: number;
  /** Added to the outputs. */
  readonly base?: number;
}

export interface NetworkCode {
  /** Run the network on the members below `end`. */
  readonly calls: readonly Statement[];
  /** What the memory must hold, in the kernel's precision, for folded layers of the shape that the code was made for. */
  pack(layers: readonly Layer[]): { readonly address: number; readonly values: Float64Array }[];
  setWeights(instance: KernelInstance, layers: readonly Layer[]): void;
}

function packWeights({ inputSize, outputSize, weights, biases }: Layer, tileNeurons: number): Float64Array {
  const packed = new Float64Array((inputSize + 1) * outputSize);
  let at = 0;
  for (let first = 0; first < outputSize; first += tileNeurons) {
    const end = Math.min(outputSize, first + tileNeurons);
    for (let row = first; row < end; row++) packed[at++] = biases[row];
    for (let i = 0; i < inputSize; i++)
      for (let row = first; row < end; row++) packed[at++] = weights[row * inputSize + i];
  }
  return packed;
}

/** Code for folded layers. The weights are data, and can be replaced. */
export function defineNetwork(
  program: Program,
  format: LaneFormat,
  layers: readonly Layer[],
  columns: NetworkColumns,
): NetworkCode {
  const widest = Math.max(1, ...layers.slice(0, -1).map(({ outputSize }) => outputSize));
  const hidden = [0, 1].map(() => program.reserveColumns(widest)[0]);
  const last = layers.length - 1;
  const routines = layers.map(({ inputSize, outputSize, activation, alpha }, depth) =>
    program.defineDense({
      format,
      inputSize,
      outputSize,
      weights: program.reserve((inputSize + 1) * outputSize * format.bytes),
      ...(depth === last ? columns : { outputs: hidden[depth % 2] }),
      inputs: depth === 0 ? columns.inputs : hidden[(depth + 1) % 2],
      activation: `${activation}${alpha ?? ""}`,
      activate: (code, sum) => activationCode[activation].spell(code, sum, alpha),
    }),
  );
  const pack: NetworkCode["pack"] = (folded) =>
    folded.map((layer, depth) => ({
      address: routines[depth].layer.weights,
      values: packWeights(layer, program.target.tileNeurons),
    }));
  return {
    calls: routines.map((routine) => call(routine, END)),
    pack,
    setWeights(instance, folded) {
      for (const { address, values } of pack(folded)) viewLanes(instance, format, address, values.length).set(values);
    },
  };
}
