import { InputError, type Problem } from "@deep-euler/ode-core";
import { quantile } from "@deep-euler/ode-core/sampling";
import { type Path, pathRows } from "./paths.js";
import type { TermNetwork } from "./term-network.js";

/** How the term in one equation depends on one input. */
export interface TermProfile {
  readonly output: string;
  readonly input: string;
  /** This input's share of the term's variation along the fitted trajectories. */
  readonly share: number;
  /** The input and the term along those trajectories. */
  readonly visited: { readonly x: Float64Array; readonly y: Float64Array };
  /** The term across the input's range, with the other inputs at their medians. */
  readonly section: { readonly x: Float64Array; readonly y: Float64Array };
}

/** The term g in y' = f + g. */
export interface LearnedTerm {
  /** The states and parameters that it reads, and the states to whose derivatives it adds. */
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** For each output, the inputs that matter most come first. */
  readonly profiles: readonly TermProfile[];
  evaluate(inputs: Readonly<Record<string, number>>): Record<string, number>;
}

/** Enough for a smooth curve and a readable scatter in a report. */
const SECTION_POINTS = 80;
const MOST_VISITED = 600;

export function describeTerm(problem: Problem, network: TermNetwork, paths: readonly Path[]): LearnedTerm {
  const { inputs: slots, outputs: states } = network.shape;
  const size = problem.states.length;
  const names = [...problem.states, ...Object.keys(problem.params)];
  const [inputs, outputs] = [slots, states].map((list) => list.map((slot) => names[slot]));
  const at = (row: readonly number[]): Float64Array => {
    const [values, out] = [new Float64Array(names.length), new Float64Array(size)];
    for (const [i, slot] of slots.entries()) values[slot] = row[i];
    network.add(values.subarray(0, size), values.subarray(size), out);
    return out;
  };
  const all = [...pathRows(paths)];
  const rows = all
    .filter((_, k) => k % Math.ceil(all.length / MOST_VISITED) === 0)
    .map(({ y, p }) => slots.map((slot) => (slot < size ? y[slot] : p[slot - size])));
  const columns = slots.map((_, i) => Float64Array.from(rows, (row) => row[i]));
  const medians = columns.map((column) => quantile(column, 0.5));
  const terms = rows.map(at);
  const profiles = states.flatMap((state, o) => {
    const y = Float64Array.from(terms, (term) => term[state]);
    const effects = medians.map((median, i) =>
      rows.reduce((sum, row, k) => sum + (at(row.with(i, median))[state] - y[k]) ** 2, 0),
    );
    const total = effects.reduce((sum, effect) => sum + effect, 0) || 1;
    const own = columns.map((column, i): TermProfile => {
      const [low, high] = [Math.min(...column), Math.max(...column)];
      const x = Float64Array.from(
        { length: SECTION_POINTS },
        (_, k) => low + ((high - low) * k) / (SECTION_POINTS - 1),
      );
      const section = { x, y: x.map((value) => at(medians.with(i, value))[state]) };
      return { output: outputs[o], input: inputs[i], share: effects[i] / total, visited: { x: column, y }, section };
    });
    return own.sort((a, b) => b.share - a.share);
  });
  return {
    inputs,
    outputs,
    profiles,
    evaluate(given) {
      const missing = inputs.find((name) => typeof given?.[name] !== "number");
      if (missing)
        throw new InputError(`The term needs a number for each of ${inputs.join(", ")}, and has none for ${missing}.`);
      const term = at(inputs.map((name) => given[name]));
      return Object.fromEntries(states.map((state, o) => [outputs[o], term[state]]));
    },
  };
}
