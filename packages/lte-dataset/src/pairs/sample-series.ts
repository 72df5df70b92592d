import { ComputationError, defineProblem, InputError, type ProblemSpec, referenceSolve } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { createRandom } from "@deep-euler/ode-core/sampling";
import { MAX_PAIRS } from "../limits.js";
import type { Series } from "../series.js";

export interface SeriesOptions {
  readonly points: number;
  readonly seed?: number;
}

/** Synthetic measurements as the paper makes them: an accurate solution at uniformly random times within the span. */
export function sampleSeries(spec: ProblemSpec, options: SeriesOptions): Series {
  checkOptions("sampleSeries", options, ["points", "seed"]);
  const problem = defineProblem(spec);
  const { points, seed = 0 } = options;
  if (!Number.isInteger(points) || points < 2 || points > MAX_PAIRS) {
    throw new InputError(`\`points\` is ${points}. Give a whole number from 2 to the limit of ${MAX_PAIRS}.`);
  }
  const { t0, t1 } = problem;
  if (!(t1 > t0)) {
    throw new InputError(`Measurements run forward in time, but the span is ${t0} to ${t1}. Give a later end time.`);
  }
  const random = createRandom(seed, "measurement times");
  const t = new Float64Array(points)
    .map(() => t0 + (t1 - t0) * random.uniform())
    .sort()
    .filter((time, i, times) => i === 0 || time > times[i - 1]);
  const solution = referenceSolve(problem, { tEval: [...t] });
  if (!solution.success) throw new ComputationError(`The reference solve failed. ${solution.message}`);
  const y = new Float64Array(t.length * problem.states.length);
  for (let i = 0; i < t.length; i++) y.set(solution.y[i], i * problem.states.length);
  return { name: "synthetic", t, y };
}
