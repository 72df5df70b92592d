import type { Problem } from "@deep-euler/ode-core";
import { applyEntry, evenTimes, resample } from "../data/experiment.js";
import { type Estimation, valuesAt } from "../estimate/estimation.js";
import type { Simulator } from "../simulate/simulator.js";

/** A fitted trajectory, with a row of all states and one of all parameters for each time. */
export interface Path {
  readonly t: Float64Array;
  readonly y: Float64Array;
  readonly p: Float64Array;
}

/** Rows of all paths together, and the fewest of one. */
const PATH_ROWS = 2000;
const LEAST_ROWS = 40;

export function fittedPaths(
  problem: Problem,
  estimation: Estimation,
  { predict }: Simulator,
  point: Float64Array,
): Path[] {
  const states = [...problem.states.keys()];
  const rows = Math.max(LEAST_ROWS, Math.ceil(PATH_ROWS / estimation.experiments.length));
  return estimation.experiments.map((experiment, index) => {
    const [values, t] = [valuesAt(estimation, point, index), evenTimes(experiment, rows)];
    const [y] = predict(resample(experiment, t, states), [values]);
    const [ignored, held] = [values.slice(0, states.length), values.slice(states.length)];
    const p = new Float64Array(rows * held.length);
    for (let [row, k] = [0, 0]; row < rows; row++) {
      for (; experiment.schedule[k]?.t <= t[row]; k++) applyEntry(experiment.schedule[k], ignored, held);
      p.set(held, row * held.length);
    }
    return { t, y, p };
  });
}

export function* pathRows(paths: readonly Path[]): Generator<{ t: number; y: Float64Array; p: Float64Array }> {
  for (const { t, y, p } of paths) {
    const [size, params] = [y.length / t.length, p.length / t.length];
    for (const [row, time] of t.entries()) {
      yield { t: time, y: y.subarray(row * size, (row + 1) * size), p: p.subarray(row * params, (row + 1) * params) };
    }
  }
}
