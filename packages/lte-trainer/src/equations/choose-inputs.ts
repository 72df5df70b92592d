import type { Dataset } from "@deep-euler/lte-dataset";
import type { Family } from "@deep-euler/lte-dataset/internal";
import type { Problem } from "@deep-euler/ode-core";
import { columnsOf, dot, leadingColumns, orthogonalize } from "../network/columns.js";
import { chooseScaling, scaleSet } from "../network/standardize.js";
import { defaultInputs, toTrainingSet } from "../training-set.js";

/** Share of a column's variance below which what the earlier columns leave of it is rounding error. */
const DEPENDENT = 1e-16;
/** A state that the others give to within this share of its scale, as a conserved sum does, tells the network nothing. */
const REDUNDANT = 1e-7;
/** The first samples cover the region, and stand for all. */
const MOST_ROWS = 1000;

/** The default inputs, less derivatives that the first layer can form from other columns, as with x' = v. */
export function independentInputs(problem: Problem, dataset: Dataset): string[] {
  const all = defaultInputs(problem, dataset.info);
  const isSlope = (name: string): boolean => problem.states.some((state) => name === `${state}'`);
  const names = [...all.filter((name) => !isSlope(name)), ...all.filter(isSlope)];
  const set = toTrainingSet(dataset, names, "all");
  const columns = columnsOf(scaleSet(set, chooseScaling(set)).inputs, names.length);
  const basis: Float64Array[] = [];
  return names.filter((name, j) => {
    for (const earlier of basis) orthogonalize(columns[j], earlier);
    const isNew = dot(columns[j], columns[j]) > DEPENDENT * set.count;
    if (isNew) basis.push(columns[j]);
    return isNew || !isSlope(name);
  });
}

/** The positions of states that are no linear function of the others in the samples, the most telling first. */
export function freeStates(dataset: Dataset, scales: Float64Array, most?: number): number[] {
  const columns = columnsOf(dataset.y, scales.length, Math.min(dataset.count, MOST_ROWS));
  return leadingColumns(columns, scales, REDUNDANT, most);
}

/**
 * The states that tell where on its solutions a member is. For given parameters these fill d dimensions, one for time
 * and one for each varied start, and 2d + 1 coordinates tell the points of such a set apart (Whitney's theorem). More
 * would only let the network lean on tiny differences, which its own errors then swamp.
 */
export function leadingStates(
  { problem, vary, starts }: Family,
  dataset: Dataset,
  scales: Float64Array,
): readonly string[] {
  // A host may move any state between steps.
  if (starts) return problem.states;
  const dimensions = 1 + problem.states.filter((name) => name in vary && vary[name][0] < vary[name][1]).length;
  // One to spare, since the states are not the theorem's coordinates in general position.
  const picked = freeStates(dataset, scales, 2 * dimensions + 2);
  return problem.states.filter((_, i) => picked.length === 0 || picked.includes(i));
}

/** Inputs for a base that takes long steps. They leave out f, which over such a step is mostly stiff noise. */
export function longStepInputs(problem: Problem, dataset: Dataset, states: readonly string[]): string[] {
  const unwanted = problem.states.flatMap((name) => (states.includes(name) ? [`${name}'`] : [name, `${name}'`]));
  return defaultInputs(problem, dataset.info).filter((name) => !unwanted.includes(name));
}
