import {
  bosh3,
  euler,
  heun,
  methods,
  type Problem,
  rk4,
  type Solution,
  type Stepper,
  solve,
} from "@deep-euler/ode-core";

/** What single solves of one member say of the search ahead. */
export interface TrialSolves {
  /** Calls of `f` by tsit5, or by rosenbrock where no explicit method can win. */
  readonly evaluations: number;
  /** The explicit methods that may win, the highest order first. */
  readonly explicitMethods: readonly Stepper[];
  readonly stiffCanWin: boolean;
}

/** A method that needs more steps than this for one member is taken to have failed. */
const MOST_STEPS = 50_000;
/** The trial's `rtol` is this share of `tol`, as errors add up over the steps, and no looser than `loosest`. */
const TRIAL_RTOL = { share: 0.1, loosest: 1e-3 };
/** `atol` takes over from `rtol` where a state falls to this share of its size. */
const ATOL_SHARE = 1e-3;
/** With fewer steps than this, tsit5 is too cheap to beat by stability. */
const FEW_STEPS = 30;
/** Past this many states, the linear algebra of a stiff step outweighs any saving in steps. */
const MOST_STIFF_STATES = 200;
/**
 * A step of rosenbrock costs two to five of tsit5, and low-order explicit methods are stable up to twice as far for
 * their cost. These are the ratios of tsit5's steps to rosenbrock's at which the methods to try change.
 */
const STEP_RATIO = { stiffFrom: 1.2, stabilityBound: 3, explicitUpTo: 12 };
const EXPLICIT = methods.filter(({ tableau }) => tableau).sort((a, b) => b.order - a.order);
/** Where stability sets the steps, only those methods can win that are stable furthest for each call of `f`. */
const MOST_STABLE = [rk4, bosh3, heun, euler];

const attempts = ({ stats }: Solution): number => stats.steps + stats.rejected;

/** `scales` has the size of each state. */
export function trialSolves(member: Problem, scales: Float64Array, tol: number): TrialSolves {
  const rtol = Math.min(TRIAL_RTOL.loosest, TRIAL_RTOL.share * tol);
  const settings = { rtol, atol: scales.map((scale) => scale * rtol * ATOL_SHARE), save: "end" } as const;
  const stiff =
    member.y0.length <= MOST_STIFF_STATES
      ? solve(member, { ...settings, method: "rosenbrock", maxSteps: MOST_STEPS })
      : undefined;
  const maxSteps = stiff?.success ? STEP_RATIO.explicitUpTo * Math.max(FEW_STEPS, attempts(stiff)) : MOST_STEPS;
  const explicit = solve(member, { ...settings, method: "tsit5", maxSteps });
  const { evaluations } = explicit.stats;
  if (!stiff?.success)
    return { evaluations, explicitMethods: EXPLICIT, stiffCanWin: stiff !== undefined && !explicit.success };
  if (!explicit.success) return { evaluations: stiff.stats.evaluations, explicitMethods: [], stiffCanWin: true };
  const stiffCanWin = attempts(explicit) > Math.max(FEW_STEPS, STEP_RATIO.stiffFrom * attempts(stiff));
  const isStabilityBound = stiffCanWin && attempts(explicit) > STEP_RATIO.stabilityBound * attempts(stiff);
  return { evaluations, explicitMethods: isStabilityBound ? MOST_STABLE : EXPLICIT, stiffCanWin };
}
