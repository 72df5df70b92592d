import { InputError, type Problem, type ReferenceOptions, referenceSolve, type Solution } from "@deep-euler/ode-core";
import { type Survey, surveyProblem } from "@deep-euler/ode-core/internal";

/** Accurate solves of smooth or time-switched equations on a kernel. A solve that fails gives undefined. */
export interface CompiledReference {
  /** About how many times as fast as `solve` it is. */
  readonly speedup: number;
  /** Each member's states at these times, which are in the span's order. */
  trajectories(members: readonly Problem[], times: readonly number[], rtol?: number): (Float64Array[] | undefined)[];
  /** Where each member is at `to`, if it is in the given state at `from`. */
  advance(
    starts: readonly { readonly member: Problem; readonly y: Float64Array }[],
    from: number,
    to: number,
    rtol?: number,
  ): (Float64Array | undefined)[];
}

/** How to solve the members of one problem accurately, and what that costs. */
export interface ReferenceMethod {
  readonly stiff: boolean;
  /** About the calls of `f` in one solve of the whole span. */
  readonly evaluations: number;
  /** What a call of `f` costs, where one in a model of a few states costs 1. */
  readonly callCost: number;
  /** For the tolerances of a kernel. */
  readonly sizes: Float64Array;
  /** The tightest `rtol` that is worth its cost. Any that is asked for below it is raised to it. */
  readonly rtol: number;
  /** Present where a kernel can stand in for `solve`. */
  readonly compiled?: CompiledReference;
  /** The solution, or undefined if it fails or `f` is not finite at the start. */
  solve(member: Problem, options?: ReferenceOptions): Solution | undefined;
}

/**
 * A stiff method of order 4 needs ten times the steps for each four digits, so it stops short of the usual tolerance,
 * as does any solve that already takes more calls of `f` than this at the looser one.
 */
const RTOL = { usual: 1e-12, costly: 1e-8 };
const COSTLY_CALLS = 30_000;
/** The work of a solve over the survey's calls of `f`: linear algebra for a stiff one, four more digits for another. */
const OVERHEAD = { stiff: 1.5, digits: 3 };
/** Up to this many states, a call of `f` costs little more than the stepping around it. */
const FEW_STATES = 6;

/** Runs a solve of a drawn member, which may lie where the equations are not defined. */
export function attempt<T extends { readonly success: boolean }>(run: () => T): T | undefined {
  try {
    const solution = run();
    return solution.success ? solution : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Goes by the first of these members that can be solved. A stiff or costly solve stops at the tolerance `loose`. */
export function chooseReferenceMethod(pilots: readonly Problem[], loose = RTOL.costly): ReferenceMethod {
  let survey: Survey | undefined;
  for (const pilot of pilots) survey ??= attempt(() => surveyProblem(pilot, loose));
  const { y0 } = pilots[0];
  const { stiff = false, evaluations = COSTLY_CALLS, sizes = y0.map(Math.abs) } = survey ?? {};
  const rtol = stiff || evaluations > COSTLY_CALLS ? loose : RTOL.usual;
  return {
    ...{ stiff, sizes, rtol },
    evaluations: evaluations * (stiff ? OVERHEAD.stiff : rtol === RTOL.usual ? OVERHEAD.digits : 1),
    callCost: Math.max(1, y0.length / FEW_STATES),
    solve: (member, options) =>
      attempt(() => referenceSolve(member, { ...options, rtol: Math.max(options?.rtol ?? 0, rtol) })),
  };
}
