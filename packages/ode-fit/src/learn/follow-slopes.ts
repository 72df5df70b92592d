import type { Problem } from "@deep-euler/ode-core";
import type { Protocol } from "../data/experiment.js";
import type { Direction } from "../simulate/simulator.js";
import { outputReader } from "../simulate/single-solves.js";
import { type Coefficients, createSlopeStep } from "./slope-steps.js";
import type { TermNetwork } from "./term-network.js";

/** f is called this share of a step inside it, so that a jump at either end is seen from the right side. */
export const INSET = 1e-7;
/** Of the differences that give the model's own slopes, as a share of each value's size. */
const NUDGE = 1e-7;

/** The states and parameters of one solve, and its term. */
export interface TermSolve {
  readonly y: Float64Array;
  readonly p: Float64Array;
  readonly network: TermNetwork;
}

/** What follows a solve: each step before `y` takes its end, and each row. */
export interface StepObserver {
  step(t: number, h: number, next: Float64Array): void;
  row(row: number, value: number): void;
}

/** Carries the slopes along the steps of a solve. `sizes` are values of each state that count as small. */
export function followSlopes(
  problem: Problem,
  sizes: Float64Array,
  protocol: Protocol,
  { y, p, network }: TermSolve,
  directions: readonly Direction[],
  isStiff: boolean,
): StepObserver & { readonly slopes: Float64Array } {
  const [size, width, firstWeight] = [y.length, directions.length, y.length + p.length];
  const { inputs, outputs } = network.shape;
  const vector = (length: number): Float64Array => new Float64Array(length);
  const [s, slopes] = [vector(size * width), vector(protocol.t.length * width)];
  const [start, middle, end] = [0, 1, 2].map((): Coefficients => ({ a: vector(size * size), b: vector(size * width) }));
  const [startRate, endRate, rate, nudged, halfway] = [0, 1, 2, 3, 4].map(() => vector(size));
  const byInput = vector(inputs.length);
  const byWeight = outputs.map(() => vector(network.weights.length));
  const columns = [...directions.keys()];
  const paramColumns = columns.filter((d) => directions[d].slot >= size && directions[d].slot < firstWeight);
  const weightColumns = Int32Array.from(columns.filter((d) => directions[d].slot >= firstWeight));
  const weightPlaces = weightColumns.map((d) => directions[d].slot - firstWeight);
  const weightSizes = Float64Array.from(weightColumns, (d) => directions[d].size);
  for (const [d, { slot, size: length }] of directions.entries()) if (slot < size) s[slot * width + d] = length;
  const [move, read] = [createSlopeStep(size, width), outputReader(problem)];

  const linearize = (t: number, at: Float64Array, { a, b }: Coefficients, f: Float64Array): void => {
    problem.f(t, at, f, p);
    for (let j = 0; j < size; j++) {
      const kept = at[j];
      const by = NUDGE * Math.max(Math.abs(kept), sizes[j]);
      at[j] += by;
      problem.f(t, at, nudged, p);
      at[j] = kept;
      for (let i = 0; i < size; i++) a[i * size + j] = (nudged[i] - f[i]) / by;
    }
    for (const d of paramColumns) {
      const param = directions[d].slot - size;
      const kept = p[param];
      p[param] += NUDGE * directions[d].size;
      problem.f(t, at, nudged, p);
      p[param] = kept;
      for (let i = 0; i < size; i++) b[i * width + d] = (nudged[i] - f[i]) / NUDGE;
    }
    network.add(at, p, f);
    for (let o = 0; o < outputs.length; o++) {
      const own = byWeight[o];
      const row = outputs[o] * width;
      network.slopes(o, byInput, own);
      for (let i = 0; i < inputs.length; i++) if (inputs[i] < size) a[outputs[o] * size + inputs[i]] += byInput[i];
      for (let k = 0; k < weightColumns.length; k++) b[row + weightColumns[k]] = own[weightPlaces[k]] * weightSizes[k];
    }
  };
  return {
    slopes,
    step(t, h, next) {
      linearize(t + INSET * h, y, start, startRate);
      linearize(t + (1 - INSET) * h, next, end, endRate);
      // A stiff model's rates magnify the error of its states, so there the midpoint does without them.
      const bend = isStiff ? 0 : h / 8;
      for (let i = 0; i < size; i++) halfway[i] = (y[i] + next[i]) / 2 + bend * (startRate[i] - endRate[i]);
      linearize(t + h / 2, halfway, middle, rate);
      move(s, h, start, middle, end);
    },
    row(row, value) {
      const [t, output] = [protocol.t[row], protocol.output[row]];
      for (let j = 0; j < size; j++) {
        let slope = Number(output === j);
        if (output >= size) {
          const by = NUDGE * Math.max(Math.abs(y[j]), sizes[j]);
          nudged.set(y);
          nudged[j] += by;
          slope = (read(output, t, nudged, p) - value) / by;
        }
        if (slope !== 0) for (let d = 0; d < width; d++) slopes[row * width + d] += slope * s[j * width + d];
      }
      for (const d of output >= size ? paramColumns : []) {
        const moved = p.slice();
        moved[directions[d].slot - size] += NUDGE * directions[d].size;
        slopes[row * width + d] += (read(output, t, y, moved) - value) / NUDGE;
      }
    },
  };
}
