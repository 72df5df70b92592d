import {
  ComputationError,
  defineProblem,
  InputError,
  methods,
  type Problem,
  type ProblemSpec,
  type Stepper,
  solve,
} from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { type ErrorSummary, resolveVary, type Vary } from "@deep-euler/ode-core/sampling";
import type { Precision } from "@deep-euler/ode-kernel";
import { isModel } from "@deep-euler/ode-lang";
import { problemOfMember } from "../ensemble/members.js";
import { nextTurn } from "../ensemble/schedule.js";
import { fusable } from "../kernels/fusable.js";
import { obstacleToFloat32 } from "../solver/choose-precision.js";
import { compileEnsemble } from "../solver/compile-ensemble.js";
import { memberModel } from "../solver/solver.js";
import { adaptiveFamily, type Candidate, effortAt, fixedFamily, settle } from "./candidates.js";
import { createReferenceSet, firstMembers, measureError, type ReferenceSet } from "./reference-set.js";
import { timeKernel } from "./time-kernel.js";

export interface TuneOptions {
  readonly vary: Vary;
  /** The bound on the 99th percentile of the error. */
  readonly tol: number;
  readonly seed?: number;
  /** Where errors are measured. Default: the end time. */
  readonly times?: ArrayLike<number>;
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
 * Members on which all candidates are compared, and on which the fastest few are settled. The margin is room for the
 * 99th percentile of other members to differ from that of so many.
 */
const SAMPLES = {
  cheap: { few: 384, many: 3840, margin: 0.85 },
  costly: { few: 96, many: 1920, margin: 0.8 },
  scalar: { few: 16, many: 200, margin: 0.6 },
};
/** The reference's local tolerance as a share of `tol`, allowing for errors that add up a thousandfold. */
const REFERENCE_SHARE = 1e-5;
const FINALISTS = 3;
const MOST_IMPLICIT_STATES = 200;
/** A fixed-step method is given up at this many times the evaluations of the best so far. */
const HOPELESS = 2.5;

interface Search {
  readonly problem: Problem;
  readonly options: TuneOptions;
  readonly set: ReferenceSet;
  readonly bound: number;
}

function precisionsFor({ problem, options }: Search, method: Stepper): Precision[] {
  const fused = fusable(memberModel(problem, resolveVary(problem, options.vary)), method);
  return fused && options.tol > FLOAT32_FLOOR && !obstacleToFloat32(fused) ? ["float32", "float64"] : ["float64"];
}

async function pause({ options }: Search): Promise<void> {
  await nextTurn();
  options.signal?.throwIfAborted();
}

async function adaptiveCandidates(search: Search, method: Stepper): Promise<Candidate[]> {
  const { problem, options, set } = search;
  const smallest = set.scales.reduce((a, b) => Math.min(a, b));
  for (const precision of precisionsFor(search, method)) {
    await pause(search);
    const kernel = await compileEnsemble(problem, { varied: set.names, method, precision });
    // Oscillations do best with an absolute tolerance, and states that dip close to zero with a relative one.
    const found = [smallest, smallest / 30].flatMap(
      (size) => settle(adaptiveFamily(method, kernel, size), effortAt(method, options.tol), set, search.bound) ?? [],
    );
    if (found.length > 0) return found;
  }
  return [];
}

/** Work is counted here, not timed, since a kernel that V8 has yet to optimise would be given up too soon. */
async function fixedCandidates(search: Search, adaptiveEvaluations: number): Promise<Candidate[]> {
  const { problem, set } = search;
  const candidates: Candidate[] = [];
  let budget = 10 * adaptiveEvaluations;
  for (const method of [...methods].sort((a, b) => b.order - a.order)) {
    const stages = (method.tableau?.b.findLastIndex((weight) => weight !== 0) ?? -1) + 1;
    for (const precision of stages > 0 ? precisionsFor(search, method) : []) {
      await pause(search);
      const cost = stages * (precision === "float32" ? 1 : 2);
      const kernel = await compileEnsemble(problem, {
        varied: set.names,
        method,
        precision,
        step: Math.abs(problem.t1 - problem.t0) || 1,
      });
      const family = fixedFamily(problem, method, kernel, Math.ceil(budget / cost));
      const found = settle(family, Math.ceil(adaptiveEvaluations / stages / 2), set, search.bound);
      if (!found) continue;
      candidates.push(found);
      budget = Math.min(budget, HOPELESS * found.effort * cost);
      break;
    }
  }
  return candidates;
}

/** What single solves of one member say of the work ahead. */
interface Trial {
  readonly evaluations: number;
  readonly isStiff: boolean;
  readonly explicitCanWin: boolean;
}

async function trialSolves(problem: Problem, { vary, seed, tol }: TuneOptions): Promise<Trial> {
  const { inputs, scales } = await createReferenceSet(problem, { vary, seed, count: 1, rtol: 1e-6 });
  const member = problemOfMember(problem, resolveVary(problem, vary), inputs);
  const rtol = Math.min(1e-3, tol / 10);
  const settings = { rtol, atol: scales.map((scale) => scale * rtol * 1e-3), maxSteps: 50_000, save: "end" } as const;
  const { success, stats } = solve(member, { ...settings, method: "tsit5" });
  const mayBeStiff = stats.evaluations > 1000 && problem.y0.length <= MOST_IMPLICIT_STATES;
  const implicit = mayBeStiff
    ? solve(member, { ...settings, method: "rosenbrock" }).stats.evaluations
    : Number.POSITIVE_INFINITY;
  const isStiff = implicit < stats.evaluations;
  // An evaluation costs the implicit method, in JavaScript, up to a hundred times what it costs a kernel.
  return {
    evaluations: stats.evaluations,
    isStiff,
    explicitCanWin: !isStiff || (success && stats.evaluations < 100 * implicit),
  };
}

async function findCandidates(search: Search, { evaluations, isStiff, explicitCanWin }: Trial): Promise<Candidate[]> {
  const { options } = search;
  const candidates = explicitCanWin ? await fixedCandidates(search, evaluations) : [];
  for (const method of methods) {
    const isTooLow = method.order <= 3 && options.tol < 1e-5;
    if (method.errorOrder !== undefined && (method.tableau ? explicitCanWin && !isTooLow : isStiff)) {
      candidates.push(...(await adaptiveCandidates(search, method)));
    }
  }
  return candidates;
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

/** The fastest classical setting, on this machine, whose error stays within `tol` for 99% of members. */
export async function tuneClassical(spec: ProblemSpec, options: TuneOptions): Promise<ClassicalSetting> {
  checkOptions("tuneClassical", options, ["vary", "tol", "seed", "times", "signal"]);
  const { vary, tol, seed, times } = options;
  if (!(tol >= TIGHTEST_TOL && tol < 1)) {
    throw new InputError(
      `\`tol\` is ${tol}. It must be below 1, and at least ${TIGHTEST_TOL} for reference solves to check it.`,
    );
  }
  const problem = defineProblem(spec);
  const trial = await trialSolves(problem, options);
  const work =
    isModel(problem) && trial.explicitCanWin
      ? trial.evaluations * problem.graph.nodes.length
      : Number.POSITIVE_INFINITY;
  const { few, many, margin } = SAMPLES[work < 1e5 ? "cheap" : work < 3e6 ? "costly" : "scalar"];
  const bound = margin * tol;
  const large = await createReferenceSet(problem, {
    vary,
    seed,
    times,
    count: many,
    rtol: Math.max(1e-14, REFERENCE_SHARE * tol),
  });
  const small = firstMembers(large, few);
  const ranked = rank(await findCandidates({ problem, options, set: small, bound }, trial), small, 0.003);
  const finalists: Candidate[] = [];
  for (const { family, effort, time } of ranked) {
    if (finalists.length >= FINALISTS || (finalists.length > 0 && time > 1.5 * ranked[0].time)) break;
    const settled = settle(family, effort, large, bound);
    if (settled) finalists.push(settled);
  }
  const [best] = rank(finalists, large, 0.015);
  if (!best) {
    throw new ComputationError(
      `No classical setting meets \`tol\` = ${tol}. If the system is chaotic, shorten the span; otherwise loosen \`tol\`.`,
    );
  }
  const { family, effort, kernel, time } = best;
  const error = measureError(kernel, large);
  return {
    method: family.method.name,
    ...family.knobs(effort),
    precision: kernel.precision,
    error,
    secondsPerSolve: time,
  };
}
