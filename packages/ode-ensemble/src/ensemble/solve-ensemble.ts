import { defineProblem, InputError, type Problem, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import type { RemoteSolve } from "../audit/shared-solves.js";
import { limits } from "../limits.js";
import { type Preparation, type PreparedSolver, prepareSolver, type SolverFacts } from "../solver/prepare-solver.js";
import { SOLVER_OPTIONS, type SolverOptions } from "../solver/solver-options.js";
import { feedColumns } from "../statistics/columns.js";
import { type EnsembleStatistics, omissionWarnings, StreamedStatistics } from "../statistics/ensemble-statistics.js";
import type { Bins } from "../statistics/quantile-sketch.js";
import { createAudit, type ObservedError } from "./audit.js";
import { ChunkPool, copyChunk, type EnsembleChunk, type PooledChunk, valuesPerMember } from "./chunk.js";
import { FirstAtStart } from "./first-at-start.js";
import { checkWhole, MEMBER_OPTIONS, type MemberOptions, type Members, resolveMembers } from "./members.js";
import { type ChunkSizes, type ChunkSolver, runSchedule } from "./schedule.js";
import { solveChunk } from "./solve-chunk.js";
import { statusWarnings } from "./status-warnings.js";
import { checkStudyOptions, planStudy, STUDY_OPTIONS, type StudyOptions, type StudyPlan } from "./study-plan.js";

export interface EnsembleOptions extends MemberOptions, SolverOptions, StudyOptions {
  /** How many members to solve again accurately, for `observedError`. Default 32, and 0 turns it off. */
  readonly audit?: number;
  /** Rejects the promise with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (done: number, total: number) => void;
  /** Gets every member, in order. Solving waits for a promise that it returns. */
  readonly onChunk?: (chunk: EnsembleChunk) => unknown;
}

export interface EnsembleResult extends EnsembleStatistics, SolverFacts {
  /** How many solved members. */
  readonly threads: number;
  /** From the first member to the last, callbacks included. Compiling and the audit are outside it. */
  readonly solveSeconds: number;
  /** Left out for a corrector trained on measurements, which is meant to differ from the model. */
  readonly observedError?: ObservedError;
}

export const ENSEMBLE_OPTIONS = [
  ...MEMBER_OPTIONS,
  ...SOLVER_OPTIONS,
  ...STUDY_OPTIONS,
  "audit",
  "signal",
  "onProgress",
  "onChunk",
];

/** What a runtime with threads and files adds to a run. */
export interface Host<Chunk extends PooledChunk> extends Preparation {
  /** Called once the options have passed every check. */
  begin?(plan: StudyPlan): Promise<void>;
  complete(chunk: PooledChunk): Chunk;
  deliver?(chunk: Chunk): Promise<void>;
  workers?(secondsLeft: number, plan: StudyPlan): readonly ChunkSolver<Chunk>[];
  /** The threads that can share the audit. */
  auditors?(): readonly RemoteSolve[];
  /** Called after the last chunk. It hands over the sketches that each worker has filled. */
  end?(addSketches: (sketches: readonly Bins[]) => void): Promise<void>;
}

/** Numbers in one chunk, which then stays in the second-level cache. */
const CHUNK_VALUES = 60_000;
/** Members with long trajectories come in smaller chunks than an engine would like, since dozens may be in memory. */
const MOST_TRAJECTORY_VALUES = 250_000;

/** The members in one block of a WebAssembly kernel. */
const BLOCK_MEMBERS = { float32: 96, float64: 48 };
/** The fewest members that keep each engine busy. Adaptive lanes finish at different times, and need others to take up. */
const LEAST_MEMBERS = { adaptiveKernel: 384, fixedKernel: 96, batchedNetwork: 48, otherRuntime: 1536 };

function chunkSizes({ fused, session, scheme, precision }: PreparedSolver, plan: StudyPlan): ChunkSizes {
  const width = valuesPerMember(plan);
  const fitting = (members: number): number =>
    plan.times ? Math.min(members, Math.ceil(MOST_TRAJECTORY_VALUES / width)) : members;
  if (session && session.backend !== "js" && session.backend !== "simd") {
    // Other runtimes may round by batch size, so theirs never changes.
    const size = fitting(LEAST_MEMBERS.otherRuntime);
    return { unit: size, least: size, most: size };
  }
  const inKernel = scheme.tolerances ? LEAST_MEMBERS.adaptiveKernel : LEAST_MEMBERS.fixedKernel;
  const least = fitting(fused ? inKernel : session ? LEAST_MEMBERS.batchedNetwork : 1);
  const unit = Math.min(least, BLOCK_MEMBERS[precision]);
  // Over time there are many sketches, and each should get a fair number of values while it is in the cache.
  return { unit, least, most: (plan.times ? MOST_TRAJECTORY_VALUES : CHUNK_VALUES) / width };
}

export function checkCallbacks(callbacks: Readonly<Record<string, unknown>>): void {
  for (const [name, callback] of Object.entries(callbacks)) {
    if (callback !== undefined && typeof callback !== "function")
      throw new InputError(`\`${name}\` must be a function.`);
  }
}

export function checkRunOptions(options: EnsembleOptions): void {
  const { audit = 0, signal, onProgress, onChunk } = options;
  checkWhole("`audit`", audit, 0, limits.auditMembers);
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
    throw new InputError("`signal` must be an AbortSignal, such as controller.signal.");
  }
  checkCallbacks({ onProgress, onChunk });
  checkStudyOptions(options);
}

async function runPrepared<Chunk extends PooledChunk>(
  prepared: PreparedSolver,
  members: Members,
  options: EnsembleOptions,
  host: Host<Chunk>,
): Promise<EnsembleResult> {
  const { signal, onChunk, onProgress } = options;
  const plan = planStudy(prepared, options);
  const statistics = new StreamedStatistics(plan);
  const { sketches } = statistics;
  const audit = createAudit(prepared, members, options.audit);
  const firstAtStart = new FirstAtStart(prepared.solver.problem);
  const pool = new ChunkPool(plan);
  const total = members.end - members.first;
  const started = performance.now();
  await host.begin?.(plan);
  const threads = await runSchedule<Chunk>({
    first: members.first,
    end: members.end,
    ...chunkSizes(prepared, plan),
    signal,
    workers: (secondsLeft) => host.workers?.(secondsLeft, plan) ?? [],
    async solve(first, count) {
      const chunk = pool.take(first, count);
      members.read(first, chunk.inputs);
      await solveChunk(prepared.solver, chunk, signal);
      if (sketches.length > 0) feedColumns(sketches, chunk);
      return host.complete(chunk);
    },
    async consume(chunk) {
      statistics.add(chunk);
      firstAtStart.add(chunk);
      audit.watch(chunk);
      await host.deliver?.(chunk);
      await onChunk?.(copyChunk(chunk));
      chunk.release();
      onProgress?.(chunk.first + chunk.count - members.first, total);
    },
  });
  await host.end?.((others) => {
    for (const [column, bins] of others.entries()) sketches[column].merge(bins);
  });
  const solveSeconds = (performance.now() - started) / 1000;
  const { observedError, warnings: auditWarnings } = await audit.finish(signal, host.auditors?.());
  const summary = statistics.finish(statistics.memberCounts(), options.shard !== undefined);
  const { count, failures, fallbacks, ...figures } = summary;
  const { backend, fused, precision } = prepared;
  const warnings = [
    ...prepared.warnings,
    ...statusWarnings(statistics.statuses, total, prepared.scheme),
    ...omissionWarnings(summary),
    ...firstAtStart.warnings(count - failures),
    ...auditWarnings,
  ];
  const facts = { backend, fused, precision, threads, solveSeconds };
  return { count, failures, fallbacks, ...facts, ...figures, ...(observedError && { observedError }), warnings };
}

export async function runEnsemble<Chunk extends PooledChunk>(
  problem: Problem,
  members: Members,
  options: EnsembleOptions,
  host: Host<Chunk>,
): Promise<EnsembleResult> {
  const prepared = await prepareSolver(problem, members.places, options, host);
  try {
    return await runPrepared(prepared, members, options, host);
  } finally {
    await prepared.session?.dispose();
  }
}

/** Solves many members of one problem on this thread, and returns the statistics of their final states and measures. */
export async function solveEnsemble(spec: ProblemSpec, options: EnsembleOptions): Promise<EnsembleResult> {
  checkOptions("solveEnsemble", options, ENSEMBLE_OPTIONS);
  checkRunOptions(options);
  const problem = defineProblem(spec);
  return runEnsemble(problem, resolveMembers(problem, options), options, { complete: (chunk) => chunk });
}
