import type { Corrector } from "@deep-euler/deep-stepper";
import { parseInputs } from "@deep-euler/deep-stepper/internal";
import type { FamilyOptions } from "@deep-euler/lte-dataset";
import { defineFamily, type Family } from "@deep-euler/lte-dataset/internal";
import { ComputationError, InputError, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { type Distributions, type ErrorSummary, quantile, summarizeErrors } from "@deep-euler/ode-core/sampling";
import {
  type ClassicalSetting,
  compileEnsemble,
  type Precision,
  type SolverOptions,
  tuneClassical,
} from "@deep-euler/ode-ensemble";
import { checkNetworkOptions } from "../check-fit.js";
import { compileReference } from "../equations/compiled-reference.js";
import { FLOAT32_ERROR } from "../equations/try-float32.js";
import { MAX_SEARCH_SECONDS } from "../limits.js";
import { checkLmSize } from "../lm/lm.js";
import { threadCount } from "../node/thread-count.js";
import type { Training, TrainProgress } from "../training.js";
import { compileDesign, timeKernels } from "./cost-model.js";
import type { Design } from "./design.js";
import { type Exam, Examiner } from "./examiner.js";
import { explore } from "./explore.js";
import { finishCorrector } from "./finish-corrector.js";
import { planSpace } from "./plan-space.js";
import { type Entry, Planner, type SearchSpace } from "./planner.js";
import { JUDGED_QUANTILE } from "./train-design.js";
import { writeVerdict } from "./verdict.js";
import { startRunners } from "./worker-runner.js";

/** `base`, `step`, `hidden` and `inputs` are searched unless they are given. */
export interface SearchOptions extends FamilyOptions {
  readonly vary: Distributions;
  /** The bound on the 99th percentile of the error. */
  readonly tol: number;
  /** Seconds for the whole search. Default 120. It ends sooner when nothing improves. */
  readonly budget?: number;
  /** Default: one for each core. */
  readonly threads?: number;
  readonly hidden?: readonly number[];
  readonly inputs?: readonly string[];
  /** The result of `tuneClassical` for this problem and tolerance, if there is one already. */
  readonly classical?: ClassicalSetting;
  /** Where the solvers are to run, and so are timed. Default: the WebAssembly kernel. */
  readonly backend?: SolverOptions["backend"];
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: TrainProgress) => void;
}

/** A design that was trained, with the error that it was judged by and its predicted time. */
export interface SearchCandidate extends Design {
  readonly error: number;
  readonly secondsPerSolve: number;
}

export interface SearchResult extends Omit<Training, "corrector" | "error"> {
  readonly recommended: "corrector" | "classical";
  /** Whether a corrector was confirmed to meet the tolerance. The classical setting always meets it. */
  readonly metTolerance: boolean;
  /** The fastest corrector that meets the tolerance, recommended or not. After cancelling, also one that does not. */
  readonly corrector?: Corrector;
  /** This and the next two describe that corrector, or else the network that came closest. */
  readonly precision: Precision;
  readonly error: ErrorSummary;
  readonly secondsPerSolve: number;
  /** The classical time over the corrector's, or 0 if none meets the tolerance. */
  readonly speedup: number;
  /** Solves on one thread after which the time saved equals that of the search. Infinite for "classical". */
  readonly breakEvenSolves: number;
  readonly classical: ClassicalSetting;
  readonly candidates: readonly SearchCandidate[];
  readonly verdict: string;
}

const OPTIONS = [
  "vary",
  "tol",
  "budget",
  "threads",
  "base",
  "step",
  "hidden",
  "inputs",
  "classical",
  "seed",
  "backend",
];
/** Shares of the tolerance for the judged quantile: in training, in a kernel, and on the starts that confirm. */
const MARGINS = { training: 0.85, check: 0.92, confirmation: 1 };
/** A smaller gain is within what timings vary by, and no reason to bring in a network. */
const LEAST_SPEEDUP = 1.1;
/** Seconds kept for confirming, timing and coverage, or this share of a short budget. */
const RESERVE = { seconds: 4, share: 0.2 };
const MOST_CONFIRMATIONS = 4;

function checkSearch(spec: ProblemSpec, options: SearchOptions): Family {
  checkOptions("searchSolver", options, [...OPTIONS, "signal", "onProgress"]);
  const { tol, budget, hidden, inputs } = options;
  if (!(tol >= 1e-10 && tol < 1)) throw new InputError(`\`tol\` must be at least 1e-10 and below 1, not ${tol}.`);
  if (budget !== undefined && !(budget > 0 && budget <= MAX_SEARCH_SECONDS)) {
    throw new InputError(`\`budget\` must be above 0 and at most ${MAX_SEARCH_SECONDS} seconds, not ${budget}.`);
  }
  checkNetworkOptions("searchSolver", { hidden });
  const family = defineFamily(spec, { ...options, base: options.base === "auto" ? undefined : options.base });
  if (!family.varies) {
    throw new InputError("`tol` looks for the fastest way to solve from many starts. Give their ranges in `vary`.");
  }
  if (inputs) parseInputs(inputs, family.problem);
  const size = family.problem.states.length;
  checkLmSize([inputs?.length ?? 2 * size, ...(hidden ?? [10, 10]), size]);
  return family;
}

/** The cheapest entry that meets the tolerance on starts of its own, or else the closest, and its exam. */
async function confirm(
  examiner: Examiner,
  { entries }: Planner,
  { target }: SearchSpace,
  tol: number,
  precision: Precision,
): Promise<{ entry: Entry; exam: Exam; met: boolean }> {
  const passed = entries.filter(({ error }) => error <= target).sort((a, b) => a.cost - b.cost);
  const closest = entries.reduce((best, entry) => (entry.error < best.error ? entry : best));
  const queue = [...new Set([...passed.slice(0, MOST_CONFIRMATIONS - 1), closest])];
  for (let round = 0; ; round++) {
    const entry = queue[round];
    const exam = await examiner.examine(entry, entry.precision ?? precision, `confirmation ${round}`);
    const met =
      quantile(exam.errors, JUDGED_QUANTILE) <= MARGINS.confirmation * tol && (entry.info?.validation?.p99 ?? 0) <= tol;
    if (met || round === queue.length - 1) return { entry, exam, met };
  }
}

/**
 * Finds the fastest way to solve many members of a problem to a tolerance, with or without a network. It works against
 * the clock, so unlike `trainCorrector` it need not give the same corrector twice.
 */
export async function searchSolver(spec: ProblemSpec, options: SearchOptions): Promise<SearchResult> {
  const started = Date.now();
  const family = await compileReference(checkSearch(spec, options));
  const threads = threadCount(options.threads);
  const { problem, draws: vary, seed } = family;
  const { tol, budget = 120, backend, signal, onProgress } = options;
  const stopIfCancelled = (): void => {
    if (signal?.aborted) throw new ComputationError("The search was cancelled before there was a network to keep.");
  };
  onProgress?.({ phase: "tuning", fraction: 0 });
  const tuned =
    options.classical ?? (await tuneClassical(problem, { vary, tol, seed, backend, signal }).finally(stopIfCancelled));
  const precision = tol >= FLOAT32_ERROR ? "float32" : "float64";
  const space = await planSpace(family, options, {
    classical: tuned.secondsPerSolve,
    target: MARGINS.training * tol,
    precision,
  });
  stopIfCancelled();

  const planner = new Planner(space);
  const examiner = new Examiner(family, tol);
  const check = async (entry: Entry): Promise<Entry[]> => {
    const judge = async (tried: Precision): Promise<number> =>
      (quantile((await examiner.examine(entry, tried, "check")).errors, JUDGED_QUANTILE) * MARGINS.training) /
      MARGINS.check;
    const error = Math.max(entry.error, await judge(precision));
    if (error <= space.target || precision === "float64" || (await judge("float64")) > space.target)
      return [{ ...entry, error }];
    // Rounding alone spoils it, so it also stands at the cost of half as many lanes.
    return [
      { ...entry, error },
      { ...entry, precision: "float64", cost: 2 * entry.cost },
    ];
  };
  const deadline = started + 1000 * (budget - Math.min(RESERVE.seconds, RESERVE.share * budget));
  const searching = Date.now();
  const onEntry = ({ history }: Entry): void => {
    const fraction = Math.min(1, (Date.now() - searching) / Math.max(1, deadline - searching));
    onProgress?.({ phase: "searching", fraction, loss: history.at(-1)?.loss });
  };
  const runners = startRunners(family, threads, signal);
  try {
    await explore({ space, planner, runners, float32: precision === "float32", deadline, check, signal, onEntry });
  } finally {
    for (const runner of runners) runner.close();
  }

  onProgress?.({ phase: "confirming", fraction: 0 });
  const cancelled = signal?.aborted ?? false;
  const { entry, exam, met } = await confirm(examiner, planner, space, tol, precision);
  const corrector = met || cancelled ? await finishCorrector(family, entry, exam) : undefined;
  const varied = Object.keys(vary);
  const { method, step, rtol, atol } = tuned;
  const rival = await compileEnsemble(problem, {
    varied,
    method,
    step,
    rtol,
    atol,
    backend,
    precision: tuned.precision,
  });
  const base = entry.design.base === family.base.name ? family.base : entry.design.base;
  // The corrector is timed as users will run it, with its guard on.
  const kernel = corrector
    ? await compileEnsemble(problem, { varied, corrector, method: base, backend })
    : await compileDesign(family, entry.design, entry.network, exam.kernel.precision, backend);
  const [secondsPerSolve, classicalSeconds] = timeKernels(family, [kernel, rival], 0.04);
  onProgress?.({ phase: "confirming", fraction: 1 });

  const trainSeconds = (Date.now() - started) / 1000;
  const speedup = met ? classicalSeconds / secondsPerSolve : 0;
  const wins = speedup >= LEAST_SPEEDUP;
  const { median, p99, max } = corrector?.info.validation ?? summarizeErrors(exam.errors);
  const findings = {
    recommended: wins ? "corrector" : "classical",
    metTolerance: met,
    classical: { ...tuned, secondsPerSolve: classicalSeconds },
    speedup,
    breakEvenSolves: wins ? Math.ceil(trainSeconds / (classicalSeconds - secondsPerSolve)) : Infinity,
  } as const;
  const trained = planner.entries.filter((candidate) => !candidate.precision);
  const notes = [
    `Trained ${trained.length} networks on ${runners.length} ${runners.length > 1 ? "threads" : "thread"}.`,
  ];
  if (!met && !cancelled && Date.now() > deadline) notes.push("Time ran out. A larger `budget` may find a corrector.");
  return {
    ...findings,
    corrector,
    precision: kernel.precision,
    error: { median, p99, max },
    secondsPerSolve,
    candidates: trained.map(({ design, error, cost }) => ({ ...design, error, secondsPerSolve: cost })),
    verdict: writeVerdict({ ...findings, tol, p99, design: entry.design }),
    trainer: "lm",
    trainSeconds,
    history: entry.history,
    cancelled,
    notes,
    warnings: corrector && !met ? ["The search was cancelled, and this corrector does not meet `tol`."] : [],
  };
}
