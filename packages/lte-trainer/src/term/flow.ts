import { InputError, type Problem, type Solution, type SolveOptions, solve } from "@deep-euler/ode-core";
import { type Path, type Start, startAt } from "./path.js";
import { rowBefore, type Survey, spreadRows } from "./survey.js";

/** Adds g(t, y) to `out`. `slope` is f(t, y), and may be the same array as `out`. */
export type Term = (t: number, y: Float64Array, p: Float64Array, out: Float64Array, slope: Float64Array) => void;

/** The states at later times, or undefined if the solve fails. `forcing` is a constant that is added to y'. */
export type Flow = (start: Start, times: readonly number[], forcing?: Float64Array) => Float64Array[] | undefined;

/** Makes the flow of the model with a term, at a relative tolerance. A "smooth" one fails where it meets an event. */
export type Flows = (term: Term | undefined, rtol: number, only?: "smooth") => Flow;

/** The relative tolerance of a flow, by what it is for. */
export const FLOW_RTOL = {
  /** Forecasts with a term, and the trained region: far below any noise. */
  rough: 1e-6,
  /** Choosing a base or a step, from the difference between two solves. */
  choice: 1e-8,
  /** The targets of a corrector. They divide by a power of the step, and without a term can be fitted far more closely. */
  targets: 1e-9,
  targetsWithoutTerm: 1e-12,
  /** Forecasts by the model alone, which must show whether it is exact. */
  model: 1e-10,
} as const;

/** Below this, dop853 takes less time than tsit5. */
const HIGH_ORDER_RTOL = 1e-8;
/** Below this, the stiff method's low order takes too many steps. */
const LEAST_STIFF_RTOL = 1e-9;
/** A short solve that needs more has run away, and must fail in good time. */
const MOST_STEPS = 20_000;
/** Rows from which stiffness is tried, since a model may be stiff on only a part of a path. */
const STIFFNESS_TRIALS = 8;
/** Explicit steps over one time scale, beyond which the model counts as stiff. */
const STIFF_STEPS = 300;

/** A solve from a measured state. The model need not be defined at every such state, which is then no error. */
export function solveFrom(problem: Problem, start: Start, end: number, options: SolveOptions): Solution | undefined {
  try {
    const span = { t0: start.t, t1: end, y0: start.y, params: start.params };
    return solve({ ...problem, ...span, schedule: undefined, measures: undefined }, options);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function isStiff(problem: Problem, paths: readonly Path[], { timeScale, spreads }: Survey): boolean {
  const options = {
    atol: spreads.map((spread) => FLOW_RTOL.rough * spread),
    maxSteps: STIFF_STEPS,
    save: "end",
  } as const;
  return spreadRows(paths, STIFFNESS_TRIALS).some(([path, row]) => {
    const start = startAt(path, row);
    const end = path.t[Math.max(row + 1, rowBefore(path, start.t + timeScale))];
    const ends = (method: string): string | undefined => solveFrom(problem, start, end, { ...options, method })?.status;
    return ends("tsit5") === "max-steps" && ends("rosenbrock") === "success";
  });
}

/** Chooses the solver once, because training makes tens of thousands of short solves. */
export function createFlows(problem: Problem, paths: readonly Path[], survey: Survey): Flows {
  const stiff = isStiff(problem, paths, survey);
  return (add, tolerance, only) => {
    let constant: Float64Array | undefined;
    const amended: Problem = {
      ...problem,
      jacobian: undefined,
      f(t, y, dydt, p) {
        problem.f(t, y, dydt, p);
        add?.(t, y, p, dydt, dydt);
        if (constant) for (let k = 0; k < y.length; k++) dydt[k] += constant[k];
      },
    };
    const rtol = stiff ? Math.max(tolerance, LEAST_STIFF_RTOL) : tolerance;
    const method = stiff ? "rosenbrock" : rtol < HIGH_ORDER_RTOL ? "dop853" : "tsit5";
    const options = { method, rtol, atol: survey.spreads.map((spread) => rtol * spread), maxSteps: MOST_STEPS };
    return (start, times, forcing) => {
      constant = forcing;
      // The end of a step is more accurate than dense output, which matters where R divides by a power of the step.
      const rows = times.length === 1 ? ({ save: "end" } as const) : { tEval: times };
      const solution = solveFrom(amended, start, times[times.length - 1], { ...options, ...rows });
      const met = only === "smooth" && Boolean(solution?.events.length);
      return solution?.status === "success" && !met ? solution.y : undefined;
    };
  };
}
