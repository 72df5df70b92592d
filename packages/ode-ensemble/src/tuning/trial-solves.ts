import { type Problem, type Solution, solve } from "@deep-euler/ode-core";

/** What single solves of one member say of the search ahead. */
export interface TrialSolves {
  /** Calls of `f` by tsit5, or by rosenbrock where no explicit method can win. */
  readonly evaluations: number;
  readonly explicitCanWin: boolean;
  readonly stiffCanWin: boolean;
}

const MOST_STEPS = 50_000;
/** With fewer steps than this, tsit5 is too cheap to beat by stability. */
const FEW_STEPS = 30;
/** Past this many states, the linear algebra of a stiff step outweighs any saving in steps. */
const MOST_STIFF_STATES = 200;
/**
 * A step of rosenbrock costs two to five of tsit5, and low-order explicit methods are stable up to twice as far for
 * their cost. These are the ratios of tsit5's steps to rosenbrock's past which each side is not tried.
 */
const STEP_RATIO = { stiffFrom: 1.2, explicitUpTo: 12 };

const attempts = ({ stats }: Solution): number => stats.steps + stats.rejected;

/** `scales` has the size of each state. */
export function trialSolves(member: Problem, scales: Float64Array, tol: number): TrialSolves {
  const rtol = Math.min(1e-3, tol / 10);
  const settings = { rtol, atol: scales.map((scale) => scale * rtol * 1e-3), save: "end" } as const;
  const stiff =
    member.y0.length <= MOST_STIFF_STATES
      ? solve(member, { ...settings, method: "rosenbrock", maxSteps: MOST_STEPS })
      : undefined;
  const maxSteps = stiff?.success ? STEP_RATIO.explicitUpTo * Math.max(FEW_STEPS, attempts(stiff)) : MOST_STEPS;
  const explicit = solve(member, { ...settings, method: "tsit5", maxSteps });
  const { evaluations } = explicit.stats;
  if (!stiff?.success)
    return { evaluations, explicitCanWin: true, stiffCanWin: stiff !== undefined && !explicit.success };
  if (!explicit.success) return { evaluations: stiff.stats.evaluations, explicitCanWin: false, stiffCanWin: true };
  const stiffCanWin = attempts(explicit) > Math.max(FEW_STEPS, STEP_RATIO.stiffFrom * attempts(stiff));
  return { evaluations, explicitCanWin: true, stiffCanWin };
}
