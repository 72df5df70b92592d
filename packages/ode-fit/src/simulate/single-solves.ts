import {
  InputError,
  type Problem,
  type ScheduleEntry,
  type Solution,
  type SolveOptions,
  solve,
} from "@deep-euler/ode-core";
import { applyEntry, type Leg, legsOf, type Protocol } from "../data/experiment.js";
import { byDifferences } from "./differences.js";
import type { Accuracy, Engine, Predict } from "./simulator.js";

export function withValues(problem: Problem, y0: Float64Array, p: Float64Array): Problem {
  const params = { ...problem.params };
  let index = 0;
  for (const name in params) params[name] = p[index++];
  return { ...problem, y0, params };
}

/** Solves one leg from `y` under `p`. Trial values may lie where the model is undefined, which is then no error. */
export function solveLeg(
  problem: Problem,
  { from, to }: Leg,
  y: Float64Array,
  p: Float64Array,
  options: SolveOptions,
): Solution | undefined {
  try {
    const solution = solve({ ...withValues(problem, y, p), t0: from, t1: to }, options);
    return solution.success ? solution : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Reads a state or an `aux` quantity. */
export function outputReader(
  problem: Problem,
): (output: number, t: number, y: Float64Array, p: Float64Array) => number {
  const aux = new Float64Array(problem.aux?.names.length ?? 0);
  return (output, t, y, p) => {
    if (output < y.length) return y[output];
    problem.aux?.evaluate(t, y, aux, p);
    return aux[output - y.length];
  };
}

/** After an event that ends the solve, the states stay as they were then. */
export function predictBySolves(problem: Problem, options: SolveOptions): Predict {
  const size = problem.states.length;
  const read = outputReader(problem);
  const predictOne = (protocol: Protocol, values: Float64Array): Float64Array => {
    const { t, output } = protocol;
    const predicted = new Float64Array(t.length).fill(Number.NaN);
    const [y, p] = [values.slice(0, size), values.slice(size)];
    let ended = false;
    // A dose may set off an event, so the solve of the next leg is the one to give it.
    let due: ScheduleEntry[] = [];
    for (const leg of legsOf(protocol)) {
      const tEval = [...new Set(t.subarray(leg.first, leg.end))];
      const solved = leg.to > leg.from && !ended;
      let rows: readonly Float64Array[] = [];
      if (solved) {
        const saving = tEval.length > 0 ? { tEval } : ({ save: "end" } as const);
        const solution = solveLeg(due.length > 0 ? { ...problem, schedule: due } : problem, leg, y, p, {
          ...options,
          ...saving,
        });
        if (!solution) break;
        [rows, ended] = [solution.y, solution.status === "event"];
        y.set(solution.end.y);
      }
      const [last, held] = [y.slice(), p.slice()];
      for (const entry of due) applyEntry(solved ? { ...entry, doses: undefined } : entry, last, held);
      for (let [row, k] = [leg.first, 0]; row < leg.end; row++) {
        if (t[row] > tEval[k]) k++;
        predicted[row] = read(output[row], t[row], rows[k] ?? last, held);
      }
      if (solved) {
        p.set(held);
        due = [];
      }
      if (leg.entry && !ended && problem.events) due.push({ ...leg.entry, t: leg.to });
      else if (!ended) applyEntry(leg.entry, y, p);
    }
    return predicted;
  };
  return (protocol, cases) => cases.map((values) => predictOne(protocol, values));
}

/** One solve at a time in JavaScript, with slopes by differences. It runs any problem and any stepper. */
export function singleSolveEngine(problem: Problem, optionsAt: (accuracy: Accuracy) => SolveOptions): Engine {
  return {
    backend: "js",
    derivatives: "differences",
    warnings: [],
    at(accuracy) {
      const predict = predictBySolves(problem, optionsAt(accuracy));
      return { predict, linearize: byDifferences(predict, accuracy.rtol) };
    },
  };
}
