import {
  dop853,
  InputError,
  type Problem,
  type ReferenceOptions,
  referenceSolve,
  rosenbrock,
  type Solution,
  solve,
} from "@deep-euler/ode-core";
import { stateScales } from "@deep-euler/ode-core/sampling";

/** How to solve the members of one problem accurately, chosen once so that each of thousands need not find out. */
export interface ReferenceMethod {
  readonly stiff: boolean;
  /** About the calls of `f` in one solve of the whole span. */
  readonly evaluations: number;
  /** The solution, or undefined if it fails or `f` is not finite at the start. */
  solve(member: Problem, options?: ReferenceOptions): Solution | undefined;
}

/** Calls of `f` above which an explicit solve may be held back by stiffness. */
const SUSPECT_WORK = 15_000;
/** A call of `f` in a Rosenbrock step brings linear algebra that makes it cost this many times as much. */
const IMPLICIT_OVERHEAD = 1.5;
/** A method of order 4 needs ten times the steps for each four digits, so it stops short of the usual 1e-12. */
const STIFF_RTOL = 1e-8;
/** The share of a state's size below which its error is absolute. */
const SMALL_SHARE = 1e-2;

/** Runs a solve of a drawn member, which may lie where the equations are not defined. */
export function attempt(run: () => Solution): Solution | undefined {
  try {
    const solution = run();
    return solution.success ? solution : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Calls of `f` that stability alone demands of an explicit solve, judged from its first steps if they are many. */
function explicitWork(pilot: Problem): number {
  const { stats, end } = solve(pilot, { method: dop853, rtol: 1e-4, maxSteps: SUSPECT_WORK / 10, save: "end" });
  return (stats.evaluations * (pilot.t1 - pilot.t0)) / (end.t - pilot.t0);
}

/** Rosenbrock with the states' sizes given, since finding them anew would cost a short stiff solve ten times its work. */
function stiffMethod(pilot: Problem): ReferenceMethod | undefined {
  const survey = attempt(() => referenceSolve(pilot, { method: rosenbrock, rtol: STIFF_RTOL }));
  if (!survey) return undefined;
  const sizes = stateScales([survey.y]);
  return {
    stiff: true,
    evaluations: IMPLICIT_OVERHEAD * survey.stats.evaluations,
    solve(member, options) {
      const rtol = Math.max(options?.rtol ?? 0, STIFF_RTOL);
      // A start far below its state's later size is a seed, whose relative error grows with it.
      const atol = sizes.map((size, i) => rtol * SMALL_SHARE * Math.min(size, Math.abs(pilot.y0[i]) || size));
      return attempt(() => referenceSolve(member, { ...options, method: rosenbrock, rtol, atol }));
    },
  };
}

/** Chooses by the first of these members that can be solved. */
export function chooseReferenceMethod(pilots: readonly Problem[]): ReferenceMethod {
  const solveAsUsual: ReferenceMethod["solve"] = (member, options) => attempt(() => referenceSolve(member, options));
  for (const pilot of pilots) {
    const evaluations = solveAsUsual(pilot, { save: "end" })?.stats.evaluations;
    if (evaluations === undefined) continue;
    const explicit = Math.max(evaluations, explicitWork(pilot));
    const stiff = explicit > SUSPECT_WORK ? stiffMethod(pilot) : undefined;
    return stiff && stiff.evaluations < explicit ? stiff : { stiff: false, evaluations, solve: solveAsUsual };
  }
  return { stiff: false, evaluations: SUSPECT_WORK, solve: solveAsUsual };
}
