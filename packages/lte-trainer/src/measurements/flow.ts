import { type Network, networkEvaluator } from "@deep-euler/deep-stepper";
import { type NetworkInput, writeInputs } from "@deep-euler/deep-stepper/internal";
import { InputError, type Problem, type Solution, type SolveOptions, solve } from "@deep-euler/ode-core";
import type { Track } from "./blocks.js";
import { rowBefore, type Survey, spreadRows, stateAt } from "./survey.js";

/** What the model leaves out, as a term g in y' = f + g: the mean of some networks. With none, it is 0. */
export interface Defect {
  readonly layout: readonly NetworkInput[];
  readonly networks: readonly Network[];
}

export const NO_DEFECT: Defect = { layout: [], networks: [] };

/** Where a solve begins. */
export interface Start {
  readonly t: number;
  readonly y: Float64Array;
  readonly params: Readonly<Record<string, number>>;
}

/** The states at later times, or undefined if the solve fails. `forcing` is a constant that is added to y'. */
export type Flow = (start: Start, times: readonly number[], forcing?: Float64Array) => Float64Array[] | undefined;

/** Makes the flow of the model with a defect, at a relative tolerance. */
export type Flows = (defect: Defect, rtol: number) => Flow;

const MOST_STEPS = 20_000;
/** Explicit steps over one time scale, beyond which the model counts as stiff. */
const STIFF_STEPS = 300;

/** Adds g(t, y) to `out`, given f(t, y). */
export type DefectTerm = (t: number, y: Float64Array, slope: Float64Array, p: Float64Array, out: Float64Array) => void;

export function defectTerm({ layout, networks }: Defect, states: number): DefectTerm {
  const evaluators = networks.map(networkEvaluator);
  const inputs = new Float64Array(layout.length);
  const term = new Float64Array(states);
  return (t, y, slope, p, out) => {
    writeInputs(layout, t, 0, y, slope, p, inputs);
    for (const evaluate of evaluators) {
      evaluate(inputs, term);
      for (let k = 0; k < states; k++) out[k] += term[k] / evaluators.length;
    }
  };
}

/** A solve from a measured state. The model need not be defined at every such state, which is then no error. */
export function solveFrom(problem: Problem, start: Start, end: number, options: SolveOptions): Solution | undefined {
  try {
    return solve({ ...problem, t0: start.t, t1: end, y0: start.y, params: start.params }, options);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function isStiff(problem: Problem, tracks: readonly Track[], { timeScale, spreads }: Survey): boolean {
  const options = { atol: spreads.map((spread) => 1e-6 * spread), maxSteps: STIFF_STEPS, save: "end" } as const;
  return spreadRows(tracks, 8).some(([track, row]) => {
    const start = { t: track.t[row], y: stateAt(track, row), params: track.params };
    const end = track.t[Math.max(row + 1, rowBefore(track, start.t + timeScale))];
    const ends = (method: string): string | undefined => solveFrom(problem, start, end, { ...options, method })?.status;
    return ends("tsit5") === "max-steps" && ends("rosenbrock") === "success";
  });
}

/** Chooses the solver once, because training makes tens of thousands of short solves. */
export function createFlows(problem: Problem, tracks: readonly Track[], survey: Survey): Flows {
  const stiff = isStiff(problem, tracks, survey);
  return (defect, tolerance) => {
    const add = defectTerm(defect, problem.states.length);
    let constant: Float64Array | undefined;
    const amended: Problem = {
      ...problem,
      jacobian: undefined,
      f(t, y, dydt, p) {
        problem.f(t, y, dydt, p);
        add(t, y, dydt, p, dydt);
        if (constant) for (let k = 0; k < y.length; k++) dydt[k] += constant[k];
      },
    };
    const rtol = stiff ? Math.max(tolerance, 1e-9) : tolerance;
    const method = stiff ? "rosenbrock" : rtol < 1e-8 ? "dop853" : "tsit5";
    const options = { method, rtol, atol: survey.spreads.map((spread) => rtol * spread), maxSteps: MOST_STEPS };
    return (start, times, forcing) => {
      constant = forcing;
      // The end of a step is more accurate than dense output, which matters where R divides by a power of the step.
      const rows = times.length === 1 ? ({ save: "end" } as const) : { tEval: times };
      const solution = solveFrom(amended, start, times[times.length - 1], { ...options, ...rows });
      return solution?.success ? solution.y : undefined;
    };
  };
}
