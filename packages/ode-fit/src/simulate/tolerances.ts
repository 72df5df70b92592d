import { evenTimes, resample } from "../data/experiment.js";
import { type Estimation, valuesAt } from "../estimate/estimation.js";
import type { Engine } from "./simulator.js";

/** The share of a state's size below which its error is absolute. */
const SMALL_SHARE = 1e-3;
/** The pilot solves only have to find each state's order of magnitude, so they are few and rough. */
const PILOT_RTOL = 1e-3;
const PILOT_TIMES = 12;
const PILOT_EXPERIMENTS = 8;

/**
 * What `rtol` is multiplied by to give each state's `atol`. It follows the largest value that the state takes in a rough
 * solve at `point`, so that a fit does not depend on the units.
 */
export function smallValues(estimation: Estimation, engine: Engine, point: Float64Array, states: number): Float64Array {
  const { experiments, quantities } = estimation;
  const sizes = new Float64Array(states);
  const see = (state: number, value: number): void => {
    if (Math.abs(value) > sizes[state] && Number.isFinite(value)) sizes[state] = Math.abs(value);
  };
  const cases = experiments.map((_, experiment) => valuesAt(estimation, point, experiment));
  const measured = new Float64Array(states);
  for (const [index, experiment] of experiments.entries()) {
    for (let state = 0; state < states; state++) see(state, cases[index][state]);
    for (const { doses = [] } of experiment.schedule) for (const { state, amount } of doses) see(state, amount);
    for (const [row, output] of experiment.output.entries()) {
      if (output < states) measured[output] = Math.max(measured[output], Math.abs(experiment.measured[row]));
    }
  }
  const least = (values: Iterable<number>): number => Math.min(...Array.from(values, (value) => value || Infinity), 1);
  const atol = new Float64Array(states).fill(
    PILOT_RTOL * SMALL_SHARE ** 2 * least([...sizes, ...quantities.map(({ size }) => size)]),
  );
  const { predict } = engine.at({ rtol: PILOT_RTOL, atol });
  for (let index = 0; index < experiments.length; index += Math.ceil(experiments.length / PILOT_EXPERIMENTS)) {
    const protocol = resample(experiments[index], evenTimes(experiments[index], PILOT_TIMES), [...sizes.keys()]);
    for (const [row, value] of predict(protocol, [cases[index]])[0].entries()) see(row % states, value);
  }
  // With logarithms the smallest measurements matter as much as the largest.
  const depth = Math.min(...quantities.map((quantity) => quantity.depth));
  const fallback = least(sizes);
  // A guess at which an observed state explodes must not loosen its tolerance.
  return sizes.map((size, state) => SMALL_SHARE * depth * Math.min(size || fallback, measured[state] || Infinity));
}
