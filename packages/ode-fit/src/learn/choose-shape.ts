import { InputError, type Problem } from "@deep-euler/ode-core";
import { locateName } from "@deep-euler/ode-core/sampling";
import { isModel } from "@deep-euler/ode-lang";
import { limits } from "../limits.js";
import { type Path, pathRows } from "./paths.js";
import { type TermShape, weightCount } from "./term-network.js";

/** An input that varies by less than this share of its size is a constant. */
const CONSTANT = 1e-9;
/** Several networks are averaged, so each can be small. With two states, 4 units forecast about as well as 8. */
const LEAST_HIDDEN = 4;
const MOST_HIDDEN = 16;

/** The states whose equations may lack something. One such as x' = v is a definition, and lacks nothing. */
export function termOutputs(problem: Problem, into: readonly string[] | undefined): number[] {
  if (into === undefined) {
    const isDefinition = (state: number): boolean =>
      isModel(problem) && problem.graph.nodes[problem.graph.derivatives[state]].op === "state";
    const open = [...problem.states.keys()].filter((state) => !isDefinition(state));
    return open.length > 0 ? open : [...problem.states.keys()];
  }
  if (!Array.isArray(into) || into.length === 0) throw new InputError("`into` must be a list of one or more states.");
  const places = into.map((name) => locateName(problem, name));
  const param = places.find(({ kind }) => kind === "param");
  if (param)
    throw new InputError(`\`into\` names ${param.name}, a parameter. The term goes into the equations of states.`);
  return [...new Set(places.map(({ index }) => index))].sort((a, b) => a - b);
}

/** Scales a term's inputs and outputs by what the fitted trajectories show. `driven` are the parameters that it may read. */
export function chooseShape(
  problem: Problem,
  paths: readonly Path[],
  driven: readonly number[],
  outputs: readonly number[],
  hidden = Math.min(MOST_HIDDEN, Math.max(LEAST_HIDDEN, 2 * outputs.length)),
): TermShape {
  const size = problem.states.length;
  const rows = [...pathRows(paths)];
  const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
  const columns = [...problem.states.keys(), ...driven.map((param) => size + param)].map((slot) => {
    const values = rows.map(({ y, p }) => (slot < size ? y[slot] : p[slot - size]));
    const centre = mean(values);
    return { slot, centre, spread: Math.sqrt(mean(values.map((value) => (value - centre) ** 2))) };
  });
  const kept = columns.flatMap((column) => {
    if (column.spread > CONSTANT * Math.abs(column.centre)) return [column];
    // The term may set in motion a state that the model leaves at rest.
    return outputs.includes(column.slot) ? [{ ...column, spread: Math.abs(column.centre) || 1 }] : [];
  });
  const slopes = rows.map(({ t, y, p }) => {
    const out = new Float64Array(size);
    problem.f(t, y, out, p);
    return out;
  });
  const rates = Float64Array.from(outputs, (state) => {
    const slowest = (kept.find(({ slot }) => slot === state)?.spread ?? 1) / (problem.t1 - problem.t0);
    return Math.max(Math.sqrt(mean(slopes.map((slope) => slope[state] ** 2))), slowest);
  });
  const shape = {
    inputs: kept.map(({ slot }) => slot),
    centres: Float64Array.from(kept, ({ centre }) => centre),
    spreads: Float64Array.from(kept, ({ spread }) => spread),
    ...{ outputs, rates, hidden },
  };
  if (weightCount(shape) <= limits.termWeights) return shape;
  throw new InputError(
    `The term would have ${weightCount(shape)} weights, and the limit is ${limits.termWeights}. Give a smaller \`hidden\`, or name fewer states in \`into\`.`,
  );
}
