import type { Solver } from "../solver/solver.js";

/** Consecutive members, one row each. The arrays are the receiver's to keep. */
export interface EnsembleChunk {
  /** The number of the first member, counted from 0 over the whole ensemble and not within a shard. */
  readonly first: number;
  readonly count: number;
  /** The columns of `inputs`. */
  readonly names: readonly string[];
  readonly inputs: Float64Array;
  /** NaN for a member that failed. */
  readonly finals: Float64Array;
  /** Positions in `memberStatuses`. */
  readonly statuses: Uint8Array;
}

export async function solveChunk(
  solver: Solver,
  first: number,
  count: number,
  inputs: Float64Array,
): Promise<EnsembleChunk> {
  const { problem, places } = solver;
  const finals = new Float64Array(count * problem.y0.length);
  const statuses = new Uint8Array(count);
  solver.start(inputs, count, finals, statuses);
  for (const pending of solver.advance(inputs, count, finals, statuses, [problem.t0, problem.t1])) await pending;
  return { first, count, names: places.map(({ name }) => name), inputs, finals, statuses };
}
