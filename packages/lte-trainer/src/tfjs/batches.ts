import type { Network } from "@deep-euler/deep-stepper";
import { scaleSet } from "../network/standardize.js";
import type { TrainingSet } from "../trainer.js";

export interface Batch {
  readonly inputs: Float32Array;
  /** This batch's part of the set's mean loss, and the derivative of its own mean loss by each output. */
  score(outputs: Float32Array): { share: number; slope: Float32Array };
}

/** Scales a set for a network, and returns a function that picks rows from it. */
export function createBatcher(set: TrainingSet, network: Network, loss: "l1" | "l2"): (rows: Uint32Array) => Batch {
  const { count, inputSize, outputSize, inputs, targets, weights } = scaleSet(set, network);
  return (rows) => {
    const picked = new Float32Array(rows.length * inputSize);
    for (let i = 0; i < rows.length; i++) {
      for (let j = 0; j < inputSize; j++) picked[i * inputSize + j] = inputs[rows[i] * inputSize + j];
    }
    return {
      inputs: picked,
      score(outputs) {
        const slope = new Float32Array(outputs.length);
        let sum = 0;
        for (let i = 0; i < rows.length; i++) {
          const weight = weights[rows[i]];
          for (let j = 0; j < outputSize; j++) {
            const error = outputs[i * outputSize + j] - targets[rows[i] * outputSize + j];
            sum += weight * (loss === "l1" ? Math.abs(error) : error * error);
            slope[i * outputSize + j] = (weight * (loss === "l1" ? Math.sign(error) : 2 * error)) / outputs.length;
          }
        }
        return { share: sum / (count * outputSize), slope };
      },
    };
  };
}

export function allRows(count: number): Uint32Array {
  return new Uint32Array(count).map((_, i) => i);
}

export function* split(rows: Uint32Array, size: number): Generator<Uint32Array> {
  for (let first = 0; first < rows.length; first += size) yield rows.subarray(first, first + size);
}
