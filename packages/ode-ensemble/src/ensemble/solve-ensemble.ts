import { defineProblem, InputError, type Problem, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { limits } from "../limits.js";
import { type PreparedSolver, prepareSolver, type SolverFacts } from "../solver/prepare-solver.js";
import { SOLVER_OPTIONS, type SolverOptions } from "../solver/solver-options.js";
import { createAudit, type ObservedError } from "./audit.js";
import { ChunkPool, copyChunk, type EnsembleChunk, type PooledChunk, solveChunk } from "./chunk.js";
import { checkWhole, MEMBER_OPTIONS, type MemberOptions, type Members, resolveMembers } from "./members.js";
import { type Colleague, runSchedule } from "./schedule.js";
import { type EnsembleStatistics, StreamedStatistics } from "./statistics.js";
import { statusWarnings } from "./status-warnings.js";

export interface EnsembleOptions extends MemberOptions, SolverOptions {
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

export const ENSEMBLE_OPTIONS = [...MEMBER_OPTIONS, ...SOLVER_OPTIONS, "audit", "signal", "onProgress", "onChunk"];

/** What a runtime with threads and files adds to a run. */
export interface Host<Chunk extends PooledChunk> {
  /** Called once the options have passed every check. */
  begin?(): Promise<void>;
  complete(chunk: PooledChunk): Chunk;
  deliver?(chunk: Chunk): Promise<void>;
  colleagues?(secondsLeft: number): readonly Colleague<Chunk>[];
}

/** Numbers in one chunk, which then stays in the second-level cache. */
const CHUNK_VALUES = 60_000;

/** The fewest members that keep an engine busy. Other runtimes may round by batch size, so theirs never changes. */
function chunkSizes({ fused, session, scheme, solver }: PreparedSolver): { least: number; most: number } {
  if (session && session.backend !== "js" && session.backend !== "simd") return { least: 1536, most: 1536 };
  const least = fused ? (scheme.tolerances ? 384 : 96) : session ? 48 : 1;
  return { least, most: CHUNK_VALUES / (solver.problem.y0.length + solver.places.length) };
}

export function checkRunOptions({ audit = 0, signal, onProgress, onChunk }: EnsembleOptions): void {
  checkWhole("`audit`", audit, 0, limits.auditMembers);
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
    throw new InputError("`signal` must be an AbortSignal, such as controller.signal.");
  }
  for (const [name, callback] of Object.entries({ onProgress, onChunk })) {
    if (callback !== undefined && typeof callback !== "function")
      throw new InputError(`\`${name}\` must be a function.`);
  }
}

export async function runEnsemble<Chunk extends PooledChunk>(
  problem: Problem,
  members: Members,
  options: EnsembleOptions,
  host: Host<Chunk>,
): Promise<EnsembleResult> {
  const { signal, onChunk, onProgress } = options;
  const prepared = await prepareSolver(problem, members.places, options);
  const statistics = new StreamedStatistics(problem.states);
  const audit = createAudit(prepared, members, options.audit);
  const pool = new ChunkPool(members.places, problem.states.length);
  const total = members.end - members.first;
  const started = performance.now();
  let threads: number;
  try {
    await host.begin?.();
    threads = await runSchedule<Chunk>({
      first: members.first,
      end: members.end,
      ...chunkSizes(prepared),
      signal,
      colleagues: host.colleagues,
      async solve(first, count) {
        const chunk = pool.take(first, count);
        members.read(first, chunk.inputs);
        await solveChunk(prepared.solver, chunk, signal);
        return host.complete(chunk);
      },
      async consume(chunk) {
        statistics.add(chunk.finals, chunk.statuses);
        audit.watch(chunk);
        await host.deliver?.(chunk);
        await onChunk?.(copyChunk(chunk));
        chunk.release();
        onProgress?.(chunk.first + chunk.count - members.first, total);
      },
    });
  } finally {
    await prepared.session?.dispose();
  }
  const solveSeconds = (performance.now() - started) / 1000;
  const { observedError, warnings: findings } = await audit.finish(signal);
  const { count, failures, fallbacks, ...moments } = statistics.finish();
  const { backend, fused, precision } = prepared;
  const warnings = [...prepared.warnings, ...statusWarnings(statistics.statuses, total, prepared.scheme), ...findings];
  const facts = { backend, fused, precision, threads, solveSeconds };
  return { count, failures, fallbacks, ...facts, ...moments, ...(observedError && { observedError }), warnings };
}

/** Solves many members of one problem on this thread, and returns the statistics of their final states. */
export async function solveEnsemble(spec: ProblemSpec, options: EnsembleOptions): Promise<EnsembleResult> {
  checkOptions("solveEnsemble", options, ENSEMBLE_OPTIONS);
  checkRunOptions(options);
  const problem = defineProblem(spec);
  return runEnsemble(problem, resolveMembers(problem, options), options, { complete: (chunk) => chunk });
}
