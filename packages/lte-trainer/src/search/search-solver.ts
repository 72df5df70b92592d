import type { Corrector } from "@deep-euler/deep-stepper";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { ComputationError, type ProblemSpec } from "@deep-euler/ode-core";
import { type ErrorSummary, summarizeErrors } from "@deep-euler/ode-core/sampling";
import { type ClassicalSetting, compileEnsemble, type Precision, tuneClassical } from "@deep-euler/ode-ensemble";
import { smallStateWarnings } from "../equations/small-states.js";
import { FLOAT32_ERROR } from "../equations/try-float32.js";
import { threadCount } from "../node/thread-count.js";
import type { Training } from "../training.js";
import { Acceptance, trainingTarget } from "./acceptance.js";
import { compileDesign, timeKernels } from "./cost-model.js";
import type { Design } from "./design.js";
import { explore } from "./explore.js";
import { finishCorrector } from "./finish-corrector.js";
import { planSpace } from "./plan-space.js";
import { type Entry, Planner } from "./planner.js";
import type { Runner } from "./run-job.js";
import { checkSearch, type SearchOptions } from "./search-options.js";
import { withSearchReference } from "./search-reference.js";
import { familyOf } from "./train-design.js";
import { writeVerdict } from "./verdict.js";
import { startRunners } from "./worker-runner.js";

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

/** A smaller gain is within what timings vary by, and no reason to bring in a network. */
const LEAST_SPEEDUP = 1.1;
/** Seconds kept for confirming, timing and coverage, or this share of a short budget. */
const RESERVE = { seconds: 2.5, share: 0.2 };

async function search(
  family: Family,
  options: SearchOptions,
  runners: readonly Runner[],
  started: number,
): Promise<SearchResult> {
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
    target: trainingTarget(tol),
    precision,
  });
  stopIfCancelled();

  const planner = new Planner(space);
  const acceptance = new Acceptance(family, tol, precision);
  const check = (entry: Entry): Promise<Entry[]> => acceptance.recheck(entry);
  const deadline = started + 1000 * (budget - Math.min(RESERVE.seconds, RESERVE.share * budget));
  const searching = Date.now();
  const onEntry = ({ history }: Entry): void => {
    const fraction = Math.min(1, (Date.now() - searching) / Math.max(1, deadline - searching));
    onProgress?.({ phase: "searching", fraction, loss: history.at(-1)?.loss });
  };
  await explore({ space, planner, runners, float32: precision === "float32", deadline, check, signal, onEntry });

  onProgress?.({ phase: "confirming", fraction: 0 });
  const cancelled = signal?.aborted ?? false;
  const { entry, checked, met } = await acceptance.confirm(planner.entries);
  const corrector = met || cancelled ? await finishCorrector(family, entry, checked) : undefined;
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
    : await compileDesign(family, entry.design, entry.network, checked.kernel.precision, backend);
  const [secondsPerSolve, classicalSeconds] = timeKernels(family, [kernel, rival], 0.04);
  onProgress?.({ phase: "confirming", fraction: 1 });

  const trainSeconds = (Date.now() - started) / 1000;
  const speedup = met ? classicalSeconds / secondsPerSolve : 0;
  const wins = speedup >= LEAST_SPEEDUP;
  const { median, p99, max } = corrector?.info.validation ?? summarizeErrors(checked.errors);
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
  const warnings = corrector ? await smallStateWarnings(familyOf(family, entry.design), corrector, p99) : [];
  if (corrector && !met) warnings.push("The search was cancelled, and this corrector does not meet `tol`.");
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
    warnings,
  };
}

/**
 * Finds the fastest way to solve many members of a problem to a tolerance, with or without a network. It works against
 * the clock, so unlike `trainCorrector` it need not give the same corrector twice.
 */
export async function searchSolver(spec: ProblemSpec, options: SearchOptions): Promise<SearchResult> {
  const started = Date.now();
  const family = await withSearchReference(checkSearch(spec, options), options.tol);
  const isNative = typeof options.backend === "object" && options.backend.name === "native";
  // Workers load their code while the classical methods are tuned.
  const runners = startRunners(family, threadCount(options.threads), { tol: options.tol, isNative }, options.signal);
  try {
    return await search(family, options, runners, started);
  } finally {
    for (const runner of runners) runner.close();
  }
}
