import {
  InputError,
  type Problem,
  type ReferenceOptions,
  referenceSolve,
  rosenbrock,
  type Solution,
} from "@deep-euler/ode-core";

/** How to solve the members of one problem accurately, chosen once so that each of thousands need not find out. */
export interface ReferenceMethod {
  readonly stiff: boolean;
  /** About the calls of `f` in one solve of the whole span. */
  readonly evaluations: number;
  /** The solution, or undefined if it fails or `f` is not finite at the start. */
  solve(member: Problem, options?: ReferenceOptions): Solution | undefined;
}

/** Calls of `f` above which an explicit solve may be held back by stiffness. */
const SUSPECT_WORK = 30_000;
/** A call of `f` in a Rosenbrock step brings linear algebra that costs about this many more. */
const IMPLICIT_OVERHEAD = 2;
/** A method of order 4 needs ten times the steps for each four digits, so it stops short of the usual 1e-12. */
const STIFF = { method: rosenbrock, rtol: 1e-9 };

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

/** Chooses by the first of these members that can be solved. */
export function chooseReferenceMethod(pilots: readonly Problem[]): ReferenceMethod {
  const using = (choice: ReferenceOptions, evaluations: number): ReferenceMethod => ({
    stiff: choice === STIFF,
    evaluations,
    solve: (member, options) => attempt(() => referenceSolve(member, { ...choice, ...options })),
  });
  for (const pilot of pilots) {
    const usual = using({}, 0).solve(pilot, { save: "end" })?.stats.evaluations;
    if (usual === undefined) continue;
    const stiff = usual > SUSPECT_WORK ? using(STIFF, 0).solve(pilot, { save: "end" })?.stats.evaluations : undefined;
    return stiff && IMPLICIT_OVERHEAD * stiff < usual ? using(STIFF, IMPLICIT_OVERHEAD * stiff) : using({}, usual);
  }
  return using({}, SUSPECT_WORK);
}
