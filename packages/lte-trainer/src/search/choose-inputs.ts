import type { Dataset } from "@deep-euler/lte-dataset";
import type { Problem } from "@deep-euler/ode-core";
import { chooseScaling, scaleSet } from "../network/standardize.js";
import { defaultInputs, toTrainingSet } from "../training-set.js";

/** Share of a column's variance below which what the earlier columns leave of it is rounding error. */
const DEPENDENT = 1e-16;

/** The default inputs, less derivatives that the first layer can form from other columns, as with x' = v. */
export function independentInputs(problem: Problem, dataset: Dataset): string[] {
  const all = defaultInputs(problem, dataset.info);
  const isSlope = (name: string): boolean => problem.states.some((state) => name === `${state}'`);
  const names = [...all.filter((name) => !isSlope(name)), ...all.filter(isSlope)];
  const set = toTrainingSet(dataset, names, "all");
  const { inputs, count } = scaleSet(set, chooseScaling(set));
  const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, i) => sum + value * b[i], 0) / count;
  const basis: Float64Array[] = [];
  return names.filter((name, j) => {
    let column = Float64Array.from({ length: count }, (_, row) => inputs[row * names.length + j]);
    for (const earlier of basis) {
      const share = dot(column, earlier) / dot(earlier, earlier);
      column = column.map((value, i) => value - share * earlier[i]);
    }
    const isNew = dot(column, column) > DEPENDENT;
    if (isNew) basis.push(column);
    return isNew || !isSlope(name);
  });
}
