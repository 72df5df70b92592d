import {
  auto,
  ComputationError,
  defineProblem,
  InputError,
  type Problem,
  type ProblemSpec,
  rosenbrock,
  type Stepper,
} from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { type Distributions, type ErrorSummary, quantile, resolveVary } from "@deep-euler/ode-core/sampling";
import type { Precision } from "@deep-euler/ode-kernel";
import { isModel } from "@deep-euler/ode-lang";
import { POOR_ERROR } from "../audit/expectations.js";
import { problemOfMember } from "../ensemble/members.js";
import { nextTurn } from "../ensemble/next-turn.js";
import { fusable } from "../kernels/fusable.js";
import { obstacleToFloat32 } from "../solver/choose-precision.js";
import { type CompileOptions, compileEnsemble } from "../solver/compile-ensemble.js";
import { memberModel } from "../solver/solver.js";
import type { SolverOptions } from "../solver/solver-options.js";
import {
  type Candidate,
  effortAt,
  type Goal,
  settle,
  type TunableMethod,
  withAdaptiveSteps,
  withFixedSteps,
} from "./candidates.js";
import { createReferenceSet, firstMembers, measureError, type ReferenceSet, solveReferences } from "./reference-set.js";
import { timeKernel } from "./time-kernel.js";
import { type TrialSolves, trialSolves } from "./trial-solves.js";

export interface TuneOptions {
  readonly vary: Distributions;
  /** The bound on the 99th percentile of the error. */
  readonly tol: number;
  readonly seed?: number;
  /** Where errors are measured. Default: the end time. */
  readonly times?: ArrayLike<number>;
  /** Where the setting is to run. */
  readonly backend?: SolverOptions["backend"];
  readonly signal?: AbortSignal;
}

/** Options for `solveEnsemble`, and what they gave. */
export interface ClassicalSetting {
  readonly method: string;
  readonly step?: number;
  readonly rtol?: number;
  readonly atol?: number;
  readonly precision: Precision;
  readonly error: ErrorSummary;
  readonly secondsPerSolve: number;
}

const TIGHTEST_TOL = 1e-11;
/** Rounding alone costs more than this in float32. */
const FLOAT32_FLOOR = 3e-7;
/**
 * Members on which all candidates are compared, and on which the fastest few are settled, by a solve's calls of `f` times
 * its operations. The margin is room for the
 * 99th percentile of other members to differ from that of so many.
 */
const SAMPLES = [
  { upTo: 1e5, few: 384, many: 3840, margin: 0.85 },
  { upTo: 1e6, few: 96, many: 1920, margin: 0.8 },
  { upTo: 1e7, few: 48, many: 480, margin: 0.7 },
  { upTo: Number.POSITIVE_INFINITY, few: 16, many: 200, margin: 0.6 },
];
/**
 * The reference's local tolerance as a share of `tol`, allowing for errors that add up a thousandfold. The stiff method's
 * order is lower, so that it would pay far more for that, and stiff problems damp most of their errors.
 */
const REFERENCE_SHARE = { explicit: 1e-5, stiff: 1e-3 };
/** Below this `tol`, adaptive methods of order 3 or less never win. */
const LOW_ORDER_TOL = 1e-5;
const FINALISTS = 3;
/** A candidate this many times slower than a finalist is none itself. */
const CLOSE_SECOND = 1.5;
/** The worst of thousands of errors is a few times their 99th percentile. One this many times `tol` is wild. */
const WILD_FACTOR = 100;
/** States whose sizes differ by more than this factor may do better with an `atol` that does not fit the smallest. */
const WIDE_SCALES = 100;
/** A fixed-step method is given up at this many times the evaluations of the best so far. */
const HOPELESS = 2.5;
/** Before there is a best, it is given up at this many times the evaluations of an adaptive solve. */
const FIRST_BUDGET = 10;

interface Search {
  readonly problem: Problem;
  readonly options: TuneOptions;
  readonly goal: Goal;
}

function precisionsFor({ problem, options }: Search, method: Stepper): Precision[] {
  const fused = options.backend !== "js" && fusable(memberModel(problem, resolveVary(problem, options.vary)), method);
  return fused && options.tol > FLOAT32_FLOOR && !obstacleToFloat32(fused) ? ["float32", "float64"] : ["float64"];
}

/** A backend that is a value compiles slowly, and gets only the finalists. */
function compileOptions({ goal, options: { backend } }: Search): CompileOptions {
  return { varied: goal.set.names, backend: backend === "js" ? backend : undefined };
}

async function pause({ options }: Search): Promise<void> {
  await nextTurn();
  options.signal?.throwIfAborted();
}

async function adaptiveCandidates(search: Search, method: Stepper): Promise<Candidate[]> {
  const { problem, options, goal } = search;
  const [smallest, middle] = [0, 0.5].map((share) => quantile(goal.set.scales, share));
  // Oscillations do best with an absolute tolerance, and states that dip close to zero with a relative one.
  const sizes = [smallest, smallest / 30, ...(middle > WIDE_SCALES * smallest ? [middle, middle / WIDE_SCALES] : [])];
  for (const precision of precisionsFor(search, method)) {
    await pause(search);
    const kernel = await compileEnsemble(problem, { ...compileOptions(search), method, precision });
    const found = sizes.flatMap(
      (size) => settle(withAdaptiveSteps(method, kernel, size), effortAt(method, options.tol), goal) ?? [],
    );
    if (found.length > 0) return found;
  }
  return [];
}

/** Work is counted here, not timed, since a kernel that V8 has yet to optimise would be given up too soon. */
async function fixedCandidates(search: Search, trial: TrialSolves): Promise<Candidate[]> {
  const { problem } = search;
  const candidates: Candidate[] = [];
  let budget = FIRST_BUDGET * trial.evaluations;
  for (const method of trial.explicitMethods) {
    const stages = (method.tableau?.b.findLastIndex((weight) => weight !== 0) ?? -1) + 1;
    for (const precision of precisionsFor(search, method)) {
      await pause(search);
      const cost = stages * (precision === "float32" ? 1 : 2);
      const kernel = await compileEnsemble(problem, {
        ...compileOptions(search),
        method,
        precision,
        step: Math.abs(problem.t1 - problem.t0) || 1,
      });
      const tunable = withFixedSteps(problem, method, kernel, Math.ceil(budget / cost));
      const found = settle(tunable, Math.ceil(trial.evaluations / stages / 2), search.goal);
      if (!found) continue;
      candidates.push(found);
      budget = Math.min(budget, HOPELESS * found.effort * cost);
      break;
    }
  }
  return candidates;
}

async function findCandidates(search: Search, trial: TrialSolves): Promise<Candidate[]> {
  // Near their limit of stability, fixed steps flip switches, and each such step takes an adaptive solve.
  const { events, switches } = search.problem;
  const candidates = trial.stiffCanWin && (events || switches) ? [] : await fixedCandidates(search, trial);
  const isHighEnough = ({ order }: Stepper): boolean => order > 3 || search.options.tol >= LOW_ORDER_TOL;
  const explicit = trial.explicitMethods.filter((method) => method.errorOrder !== undefined && isHighEnough(method));
  for (const method of [...explicit, ...(trial.stiffCanWin ? [rosenbrock, auto] : [])]) {
    candidates.push(...(await adaptiveCandidates(search, method)));
  }
  return candidates;
}

/** The same method on the caller's backend. */
async function onBackend({ problem, options, goal }: Search, tunable: TunableMethod): Promise<TunableMethod> {
  const { backend } = options;
  if (typeof backend !== "object") return tunable;
  const { method, kernel } = tunable;
  const settings = { ...tunable.knobs(1), varied: goal.set.names, method, precision: kernel.precision, backend };
  return { ...tunable, kernel: await compileEnsemble(problem, settings) };
}

/** Fastest first. The rounds are interleaved, so that a busy moment or a late optimisation harms no one candidate. */
function rank(candidates: readonly Candidate[], set: ReferenceSet, seconds: number): (Candidate & { time: number })[] {
  const timed = candidates.map((candidate) => ({ ...candidate, time: Number.POSITIVE_INFINITY }));
  for (let round = 0; round < 3; round++) {
    for (const entry of timed)
      entry.time = Math.min(entry.time, timeKernel(entry.kernel, set.inputs, set.count, { seconds }));
  }
  return timed.sort((a, b) => a.time - b.time);
}

/** The fastest classical setting, on this machine, whose error stays within `tol` for 99% of members, with none wild. */
export async function tuneClassical(spec: ProblemSpec, options: TuneOptions): Promise<ClassicalSetting> {
  checkOptions("tuneClassical", options, ["vary", "tol", "seed", "times", "backend", "signal"]);
  const { vary, tol, seed, times } = options;
  if (!(tol >= TIGHTEST_TOL && tol < 1)) {
    throw new InputError(
      `\`tol\` is ${tol}. It must be below 1, and at least ${TIGHTEST_TOL} for reference solves to check it.`,
    );
  }
  const problem = defineProblem(spec);
  const first = await createReferenceSet(problem, { vary, seed, count: 1, rtol: 1e-6 });
  const trial = trialSolves(problemOfMember(problem, resolveVary(problem, vary), first.inputs), first.scales, tol);
  const isCompiled = isModel(problem) && options.backend !== "js";
  const work = isCompiled ? trial.evaluations * problem.graph.nodes.length : Number.POSITIVE_INFINITY;
  const { few, many, margin } = SAMPLES.find(({ upTo }) => work <= upTo) as (typeof SAMPLES)[number];
  const share = trial.stiffCanWin ? REFERENCE_SHARE.stiff : REFERENCE_SHARE.explicit;
  const rtol = Math.max(1e-14, share * tol);
  const { set: large, corners } = await solveReferences(problem, { vary, seed, times, count: many, rtol }, true);
  const goal = { set: firstMembers(large, few), bound: margin * tol, wild: Math.max(POOR_ERROR, WILD_FACTOR * tol) };
  const search = { problem, options, goal };
  const ranked = rank(await findCandidates(search, trial), goal.set, 0.003);
  const finalists: (Candidate & { time: number })[] = [];
  for (const { tunable, effort, time } of ranked) {
    // A setting that needed more effort on the large set may have lost its lead.
    const fastest = Math.min(...finalists.map((finalist) => finalist.time));
    if (time > CLOSE_SECOND * fastest || (finalists.length >= FINALISTS && time > fastest)) break;
    await pause(search);
    const settled = settle(await onBackend(search, tunable), effort, { ...goal, set: large, corners });
    if (settled) finalists.push({ ...settled, time: (time * settled.effort) / effort });
  }
  const [best] = rank(finalists, large, 0.015);
  if (!best) {
    throw new ComputationError(
      `No classical setting meets \`tol\` = ${tol}. If the system is chaotic, shorten the span; otherwise loosen \`tol\`.`,
    );
  }
  const { tunable, effort, kernel, time } = best;
  const error = measureError(kernel, large);
  return {
    method: tunable.method.name,
    ...tunable.knobs(effort),
    precision: kernel.precision,
    error,
    secondsPerSolve: time,
  };
}
