import { defineProblem } from "./define-problem.js";
import { Run } from "./driver/run.js";
import { limits } from "./limits.js";
import { dop853 } from "./methods/dop853.js";
import { rosenbrock } from "./methods/rosenbrock.js";
import { checkOptions } from "./names.js";
import { checkPositive } from "./numbers.js";
import type { Problem, ProblemSpec } from "./problem.js";
import type { Solution } from "./solution.js";
import { solve } from "./solve.js";
import type { SolveOptions } from "./solve-options.js";
import { largestMagnitude } from "./vectors.js";

export interface ReferenceOptions
  extends Pick<SolveOptions, "tEval" | "every" | "save" | "dense" | "method" | "signal"> {
  /** Default 1e-12. */
  readonly rtol?: number;
  /** By default it follows each state's size, which takes a rough solve first. */
  readonly atol?: SolveOptions["atol"];
}

/** At tight tolerances rosenbrock needs about this many steps, so mild stiffness is cheaper to sit out. */
const STEPS_WORTH_SWITCHING = 20_000;
/** The share of a state's size below which its error is absolute. */
const SMALL_SHARE = 1e-2;
/** A start this far below a state's later size is a seed that grows, and its relative error grows with it. */
const SMALLEST_SEED = 1e-30;

/** Solves with dop853, and gives up (undefined) where a stiff method will do better. */
function solveUnlessStiff(
  problem: Problem,
  options: SolveOptions,
  watch?: (y: Float64Array) => void,
): Solution | undefined {
  const run = new Run("referenceSolve", problem, { ...options, method: dop853 });
  const { march } = run;
  const canSwitch = march.y.length <= limits.implicitStates;
  while (run.propose()) {
    if (!run.attempt()) continue;
    if (watch) watch(march.y);
    else run.sprint();
    if (canSwitch && march.stiffAt !== undefined && (problem.t1 - march.t) / march.control.h > STEPS_WORTH_SWITCHING)
      return undefined;
  }
  const solution = run.solution();
  return canSwitch && solution.status === "max-steps" ? undefined : { ...solution, warnings: [] };
}

/** The size of each state, from a rough solve, so that the accuracy does not depend on the model's units. */
function surveySizes(problem: Problem, signal: AbortSignal | undefined): { sizes: Float64Array; stiff: boolean } {
  const { y0 } = problem;
  const peaks = y0.map(Math.abs);
  const watch = (y: Float64Array): void => {
    for (let i = 0; i < y.length; i++) peaks[i] = Math.max(peaks[i], Math.abs(y[i]));
  };
  const atol = peaks.map((size) => 1e-6 * (size || 1e-3 * largestMagnitude(y0) || 1e-6));
  const rough = { rtol: 1e-3, atol, signal };
  const stiff = !solveUnlessStiff(problem, { ...rough, save: "end" }, watch);
  if (stiff) solve(problem, { ...rough, method: rosenbrock }).y.forEach(watch);
  const sizes = peaks.map((peak, i) => {
    const start = Math.abs(y0[i]);
    return start > SMALLEST_SEED * peak ? Math.max(start, Math.min(1e-6 * peak, 1e6 * start)) : peak || atol[i];
  });
  return { sizes, stiff };
}

/** A solve accurate enough to measure others against: dop853, or rosenbrock where the problem is stiff. */
export function referenceSolve(spec: ProblemSpec, options: ReferenceOptions = {}): Solution {
  checkOptions("referenceSolve", options, ["tEval", "every", "save", "dense", "rtol", "atol", "method", "signal"]);
  const problem = defineProblem(spec);
  const rtol = checkPositive("`rtol`", options.rtol ?? 1e-12);
  const survey = options.atol === undefined ? surveySizes(problem, options.signal) : undefined;
  const accurate = { ...options, rtol, atol: options.atol ?? survey?.sizes.map((size) => rtol * SMALL_SHARE * size) };
  if (options.method !== undefined) return solve(problem, accurate);
  return (
    (survey?.stiff ? undefined : solveUnlessStiff(problem, accurate)) ??
    solve(problem, { ...accurate, method: rosenbrock })
  );
}
