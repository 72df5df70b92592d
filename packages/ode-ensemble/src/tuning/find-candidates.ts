import { auto, type Problem, rosenbrock, type Stepper } from "@deep-euler/ode-core";
import { type Located, quantile } from "@deep-euler/ode-core/sampling";
import type { Precision } from "@deep-euler/ode-kernel";
import { fusable } from "../kernels/fusable.js";
import { obstacleToFloat32 } from "../solver/choose-precision.js";
import { type CompiledEnsemble, exposeSolver } from "../solver/compile-ensemble.js";
import { prepareSolver } from "../solver/prepare-solver.js";
import { memberModel } from "../solver/solver.js";
import type { SolverOptions } from "../solver/solver-options.js";
import { type Candidate, effortAt, type Goal, settle, withAdaptiveSteps, withFixedSteps } from "./candidates.js";
import { isLongCall } from "./rank-candidates.js";
import { timeKernel } from "./time-kernel.js";
import type { TrialSolves } from "./trial-solves.js";

export interface Tuning {
  readonly problem: Problem;
  readonly places: readonly Located[];
  readonly tol: number;
  /** False keeps the equations in JavaScript. */
  readonly allowKernel: boolean;
  readonly goal: Goal;
  /** Lets the event loop run, and throws if the caller has cancelled. */
  pause(): Promise<void>;
}

/** Rounding alone costs more than this in float32. */
const FLOAT32_FLOOR = 3e-7;
/** Below this `tol`, adaptive methods of order 3 or less never win. */
const LOW_ORDER_TOL = 1e-5;
/** A state that dips close to zero needs an `atol` for a size this many times below its peak. */
const DIP = 30;
/** States whose sizes differ by more than this factor may do better with an `atol` that does not fit the smallest. */
const WIDE_SCALES = 100;
/** A fixed-step method is given up at this many times the evaluations of the best so far. */
const HOPELESS_WORK = 2.5;
/** Before there is a best, it is given up at this many times the evaluations of an adaptive solve. */
const FIRST_BUDGET = 10;
/** An adaptive method that is this many times slower than another with the same `atol` is tried with no other. */
const HOPELESS_TIME = 3;
/** Less than any call takes, so that `timeKernel` makes just one. */
const ONE_CALL = { seconds: 1e-4 };

function precisionsFor({ problem, places, tol, allowKernel }: Tuning, method: Stepper): Precision[] {
  const fused = allowKernel && fusable(memberModel(problem, places), method);
  return fused && tol > FLOAT32_FLOOR && !obstacleToFloat32(fused) ? ["float32", "float64"] : ["float64"];
}

/** The options must hold `step` or `atol`. Then no pilot is solved: each setting is measured against references instead. */
async function compileSetting(tuning: Tuning, options: SolverOptions): Promise<CompiledEnsemble> {
  await tuning.pause();
  const backend = tuning.allowKernel ? undefined : "js";
  const prepared = await prepareSolver(
    tuning.problem,
    tuning.places,
    { ...options, backend },
    { pilots: { float32Suffices: true } },
  );
  return exposeSolver(prepared);
}

/** The sizes of a state to fit `atol` to. Oscillations do best with an absolute tolerance, and dips with a relative one. */
function atolSizes(scales: Float64Array): number[] {
  const [smallest, middle] = [0, 0.5].map((share) => quantile(scales, share));
  return [smallest, smallest / DIP, ...(middle > WIDE_SCALES * smallest ? [middle, middle / WIDE_SCALES] : [])];
}

async function adaptiveCandidates(tuning: Tuning, methods: readonly Stepper[]): Promise<Candidate[]> {
  const { tol, goal } = tuning;
  const { set } = goal;
  const [firstSize, ...otherSizes] = atolSizes(set.scales);
  const settleAt = (method: Stepper, kernel: CompiledEnsemble, size: number): Candidate | undefined =>
    settle(withAdaptiveSteps(method, kernel, size), effortAt(method, tol), goal);
  const settleOthers = (method: Stepper, kernel: CompiledEnsemble): Candidate[] =>
    otherSizes.flatMap((size) => settleAt(method, kernel, size) ?? []);

  const candidates: Candidate[] = [];
  const firsts: Candidate[] = [];
  for (const method of methods) {
    for (const precision of precisionsFor(tuning, method)) {
      const kernel = await compileSetting(tuning, { method, precision, rtol: tol, atol: tol * firstSize });
      const first = settleAt(method, kernel, firstSize);
      const others = first ? [] : settleOthers(method, kernel);
      if (first) firsts.push(first);
      candidates.push(...others);
      if (first || others.length > 0) break;
    }
  }
  // They are timed only now, when V8 has had a while to optimise them.
  const times = firsts.map(({ kernel }) => timeKernel(kernel, set.inputs, set.count, ONE_CALL));
  const isHopeless = (time: number): boolean => isLongCall(time, set) && time > HOPELESS_TIME * Math.min(...times);
  for (const [k, first] of firsts.entries()) {
    await tuning.pause();
    const { method, kernel } = first.tunable;
    // A second look, in case the machine was busy during the first.
    const isOut = isHopeless(times[k]) && isHopeless(timeKernel(first.kernel, set.inputs, set.count, ONE_CALL));
    candidates.push(first, ...(isOut ? [] : settleOthers(method, kernel)));
  }
  return candidates;
}

/** Work is counted here, not timed, since a kernel that V8 has yet to optimise would be given up too soon. */
async function fixedCandidates(tuning: Tuning, trial: TrialSolves): Promise<Candidate[]> {
  const { problem } = tuning;
  const candidates: Candidate[] = [];
  let budget = FIRST_BUDGET * trial.evaluations;
  for (const method of trial.explicitMethods) {
    const stages = (method.tableau?.b.findLastIndex((weight) => weight !== 0) ?? -1) + 1;
    for (const precision of precisionsFor(tuning, method)) {
      const cost = stages * (precision === "float32" ? 1 : 2);
      const kernel = await compileSetting(tuning, { method, precision, step: Math.abs(problem.t1 - problem.t0) || 1 });
      const tunable = withFixedSteps(problem, method, kernel, Math.ceil(budget / cost));
      const found = settle(tunable, Math.ceil(trial.evaluations / stages / 2), tuning.goal);
      if (!found) continue;
      candidates.push(found);
      budget = Math.min(budget, HOPELESS_WORK * found.effort * cost);
      break;
    }
  }
  return candidates;
}

/** For each method that may win, the cheapest settings that meet the goal in WebAssembly or JavaScript. */
export async function findCandidates(tuning: Tuning, trial: TrialSolves): Promise<Candidate[]> {
  // Near their limit of stability, fixed steps flip switches, and each such step takes an adaptive solve.
  const { events, switches } = tuning.problem;
  const fixed = trial.stiffCanWin && (events || switches) ? [] : await fixedCandidates(tuning, trial);
  const isHighEnough = ({ order }: Stepper): boolean => order > 3 || tuning.tol >= LOW_ORDER_TOL;
  const explicit = trial.explicitMethods.filter((method) => method.errorOrder !== undefined && isHighEnough(method));
  // The stiff kernels go first, as V8 takes longest to optimise them.
  const methods = [...(trial.stiffCanWin ? [rosenbrock, auto] : []), ...explicit];
  return [...fixed, ...(await adaptiveCandidates(tuning, methods))];
}
