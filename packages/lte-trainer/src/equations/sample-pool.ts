import { type Network, networkEvaluator } from "@deep-euler/deep-stepper";
import type { TrainingSet } from "../trainer.js";

function pickRows(set: TrainingSet, rows: readonly number[]): TrainingSet {
  const gather = (values: Float64Array, width: number): Float64Array => {
    const out = new Float64Array(rows.length * width);
    for (let k = 0; k < out.length; k++) out[k] = values[rows[Math.floor(k / width)] * width + (k % width)];
    return out;
  };
  return {
    ...set,
    count: rows.length,
    inputs: gather(set.inputs, set.inputSize),
    targets: gather(set.targets, set.outputSize),
    weights: set.weights && gather(set.weights, 1),
  };
}

/** Each row's largest weighted |N − R|, in units of the states' scales. */
export function rowErrors(set: TrainingSet, network: Network, scales: Float64Array): Float64Array {
  const { inputs, inputSize, targets, outputSize, weights } = set;
  const evaluate = networkEvaluator(network);
  const n = new Float64Array(outputSize);
  return Float64Array.from({ length: set.count }, (_, row) => {
    evaluate(inputs.subarray(row * inputSize, (row + 1) * inputSize), n);
    let largest = 0;
    for (let i = 0; i < outputSize; i++) {
      largest = Math.max(largest, Math.abs(n[i] - targets[row * outputSize + i]) / scales[i]);
    }
    return largest * Math.sqrt(weights?.[row] ?? 1);
  });
}

/** All samples at hand, of which a fit uses an even spread and those where earlier fits were worst. */
export class SamplePool {
  private readonly worst = new Set<number>();

  constructor(readonly all: TrainingSet) {}

  /** The first `count` rows, which cover the region, and the ones added for their error. */
  rows(count: number): TrainingSet {
    if (count >= this.all.count) return this.all;
    return pickRows(this.all, [...Array(count).keys(), ...[...this.worst].filter((row) => row >= count)]);
  }

  /** Adds a share of `count` from the rows that are not yet fitted. */
  addWorst(network: Network, scales: Float64Array, count: number, share: number): void {
    if (this.worst.size > count) return;
    const errors = rowErrors(this.all, network, scales);
    const unused = [...errors.keys()].filter((row) => row >= count && !this.worst.has(row));
    for (const row of unused.sort((a, b) => errors[b] - errors[a]).slice(0, share * count)) this.worst.add(row);
  }
}
