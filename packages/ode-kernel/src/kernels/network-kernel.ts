import type { Network } from "@deep-euler/deep-stepper";
import { foldNetwork } from "../math/fold-network.js";
import { laneFormats, viewLanes } from "../program/lane-format.js";
import type { Target } from "../program/program.js";
import { END, Program } from "../program/program.js";
import { defineNetwork } from "./network-code.js";

/** Compiles a network alone, in float64, to a function from rows of inputs to rows of outputs. */
export function compileNetwork(
  target: Target,
  network: Network,
): (inputs: Float64Array, count: number, outputs: Float64Array) => void {
  const { inputOffset } = network;
  const [inputSize, outputSize] = [inputOffset.length, network.outputScale.length];
  const format = laneFormats.float64;
  const program = new Program(target);
  const capacity = program.capacity(format);
  const columns = { inputs: program.reserveColumns(inputSize)[0], outputs: program.reserveColumns(outputSize)[0] };
  // The offsets are taken off on the way in. Folded into the biases, a large one would cancel digits.
  const sources = Array.from(inputOffset, (offset, column) => ({ column, offset }));
  const layers = foldNetwork(network, sources, inputSize, 1);
  const code = defineNetwork(program, format, layers, columns);
  const instance = program.compile({ run: program.define([END], code.calls) });
  code.setWeights(instance, layers);
  const x = viewLanes(instance, format, columns.inputs, inputSize * capacity);
  const n = viewLanes(instance, format, columns.outputs, outputSize * capacity);
  const { run } = instance.functions;
  return (inputs, count, outputs) => {
    for (let first = 0; first < count; first += capacity) {
      const lanes = Math.min(capacity, count - first);
      for (let i = 0; i < inputSize; i++) {
        for (let m = 0; m < lanes; m++) x[i * capacity + m] = inputs[(first + m) * inputSize + i] - inputOffset[i];
      }
      run(lanes * format.bytes);
      for (let i = 0; i < outputSize; i++) {
        for (let m = 0; m < lanes; m++) outputs[(first + m) * outputSize + i] = n[i * capacity + m];
      }
    }
  };
}
