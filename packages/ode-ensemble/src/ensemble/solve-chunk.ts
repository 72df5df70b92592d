import type { Solver } from "../solver/solver.js";
import type { SolvedChunk } from "./chunk.js";
import { nextTurn } from "./next-turn.js";

/** Fills in the rest of a chunk that has its inputs. */
export async function solveChunk(solver: Solver, chunk: SolvedChunk, signal?: AbortSignal): Promise<void> {
  const { count, inputs, finals, statuses, measures, times, trajectories } = chunk;
  const { t0, t1 } = solver.problem;
  const snapshots = times && trajectories && { times, out: trajectories };
  const extras = { measures, steps: chunk.steps?.fill(0) };
  solver.start(inputs, count, finals, statuses);
  for (const pending of solver.advance(inputs, count, finals, statuses, [t0, t1], snapshots, extras)) {
    await (pending ?? nextTurn());
    signal?.throwIfAborted();
  }
  if (!measures) return;
  // A measure that overflows has no value either, and reads the same in every kind of output.
  for (let at = 0; at < measures.length; at++) if (!Number.isFinite(measures[at])) measures[at] = Number.NaN;
}
