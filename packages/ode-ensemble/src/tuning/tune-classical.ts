import { ComputationError, defineProblem, InputError, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import type { Distributions, ErrorSummary } from "@deep-euler/ode-core/sampling";
import type { Precision } from "@deep-euler/ode-kernel";
import { isModel } from "@deep-euler/ode-lang";
import { POOR_ERROR } from "../audit/expectations.js";
import { nextTurn } from "../ensemble/next-turn.js";
import { compileEnsemble, locateNames } from "../solver/compile-ensemble.js";
import type { SolverOptions } from "../solver/solver-options.js";
import { type Goal, settle, type TunableMethod } from "./candidates.js";
import { findCandidates, type Tuning } from "./find-candidates.js";
import { isLongCall, rankCandidates, type TimedCandidate } from "./rank-candidates.js";
import { firstMembers, solveReferences, surveyFirstMember } from "./reference-set.js";
import { trialSolves } from "./trial-solves.js";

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
/**
 * Members on which all candidates are compared, and on which the fastest few are settled, by a solve's calls of `f` times
 * its operations. The margin is room for the 99th percentile of other members to differ from that of so many.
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
const TIGHTEST_REFERENCE = 1e-14;
/** More than this many are settled only while each may still be the fastest. */
const FINALISTS = 3;
/** A candidate this many times slower than a finalist is none itself. Long calls are timed more surely. */
const CLOSE_SECOND = { short: 1.5, long: 1.15 };
/** The worst of thousands of errors is a few times their 99th percentile. One this many times `tol` is wild. */
const WILD_FACTOR = 100;
/** Seconds for each timing of a candidate, which need only find the finalists, and of a finalist. */
const TIMING = { candidate: 0.003, finalist: 0.015 };

/** The same method on the caller's backend. One that is a value compiles slowly, and so gets only the finalists. */
async function onBackend(
  { problem, goal }: Tuning,
  tunable: TunableMethod,
  backend: TuneOptions["backend"],
): Promise<TunableMethod> {
  if (typeof backend !== "object") return tunable;
  const { method, kernel } = tunable;
  const settings = { ...tunable.settingAt(1), varied: goal.set.names, method, precision: kernel.precision, backend };
  return { ...tunable, kernel: await compileEnsemble(problem, settings) };
}

/** Settles the fastest of the candidates again, for a goal with more members. */
async function settleFinalists(
  tuning: Tuning,
  ranked: readonly TimedCandidate[],
  goal: Goal,
  backend: TuneOptions["backend"],
): Promise<TimedCandidate[]> {
  const finalists: TimedCandidate[] = [];
  for (const { tunable, effort, time } of ranked) {
    // A setting that needed more effort on the large set may have lost its lead.
    const fastest = Math.min(...finalists.map((finalist) => finalist.time));
    const close = isLongCall(time, tuning.goal.set) ? CLOSE_SECOND.long : CLOSE_SECOND.short;
    if (time > close * fastest || (finalists.length >= FINALISTS && time > fastest)) break;
    await tuning.pause();
    const settled = settle(await onBackend(tuning, tunable, backend), effort, goal);
    if (settled) finalists.push({ ...settled, time: (time * settled.effort) / effort });
  }
  return finalists;
}

/** The fastest classical setting, on this machine, whose error stays within `tol` for 99% of members, with none wild. */
export async function tuneClassical(spec: ProblemSpec, options: TuneOptions): Promise<ClassicalSetting> {
  checkOptions("tuneClassical", options, ["vary", "tol", "seed", "times", "backend", "signal"]);
  const { vary, tol, seed, times, backend, signal } = options;
  if (!(tol >= TIGHTEST_TOL && tol < 1)) {
    throw new InputError(
      `\`tol\` is ${tol}. It must be below 1, and at least ${TIGHTEST_TOL} for reference solves to check it.`,
    );
  }
  const problem = defineProblem(spec);
  const { member, scales } = surveyFirstMember(problem, { vary, seed });
  const trial = trialSolves(member, scales, tol);
  const allowKernel = backend !== "js";
  const work =
    allowKernel && isModel(problem) ? trial.evaluations * problem.graph.nodes.length : Number.POSITIVE_INFINITY;
  const { few, many, margin } = SAMPLES.find(({ upTo }) => work <= upTo) as (typeof SAMPLES)[number];
  const share = trial.stiffCanWin ? REFERENCE_SHARE.stiff : REFERENCE_SHARE.explicit;
  const rtol = Math.max(TIGHTEST_REFERENCE, share * tol);
  const { set, corners } = solveReferences(problem, { vary, seed, times, count: many, rtol }, true);
  const goal = { set: firstMembers(set, few), bound: margin * tol, wild: Math.max(POOR_ERROR, WILD_FACTOR * tol) };
  const pause = async (): Promise<void> => {
    await nextTurn();
    signal?.throwIfAborted();
  };
  const tuning = { problem, places: locateNames(problem, set.names, "`vary`"), tol, allowKernel, goal, pause };
  const ranked = rankCandidates(await findCandidates(tuning, trial), goal.set, TIMING.candidate);
  const finalists = await settleFinalists(tuning, ranked, { ...goal, set, corners, tailBound: tol }, backend);
  const [best] = rankCandidates(finalists, set, TIMING.finalist);
  if (!best) {
    throw new ComputationError(
      `No classical setting meets \`tol\` = ${tol}. If the system is chaotic, shorten the span; otherwise loosen \`tol\`.`,
    );
  }
  const { tunable, effort, kernel, error, time } = best;
  return {
    method: tunable.method.name,
    ...tunable.settingAt(effort),
    precision: kernel.precision,
    error,
    secondsPerSolve: time,
  };
}
