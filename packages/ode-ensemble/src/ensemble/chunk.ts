import type { Located } from "@deep-euler/ode-core/sampling";
import type { Solver } from "../solver/solver.js";
import { nextTurn } from "./schedule.js";

/** Consecutive members, one row each. */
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

/** A chunk in memory that is used again after `release`. */
export interface PooledChunk extends EnsembleChunk {
  release(): void;
}

/** Memory for chunks. The first touch of fresh pages would cost a fifth of a fast solve. */
export class ChunkPool {
  private readonly names: readonly string[];
  private readonly free: ArrayBufferLike[] = [];

  constructor(
    places: readonly Located[],
    private readonly states: number,
    private readonly allocate: (bytes: number) => ArrayBufferLike = (bytes) => new ArrayBuffer(bytes),
  ) {
    this.names = places.map(({ name }) => name);
  }

  take(first: number, count: number): PooledChunk {
    const { names, states, free } = this;
    const bytes = count * (8 * (names.length + states) + 1);
    const used = free.pop();
    // Chunk sizes follow the clock, so a little room to grow saves most new buffers.
    const buffer = used && used.byteLength >= bytes ? used : this.allocate(2 ** Math.ceil(Math.log2(bytes)));
    const inputs = new Float64Array(buffer, 0, count * names.length);
    const finals = new Float64Array(buffer, inputs.byteLength, count * states);
    const statuses = new Uint8Array(buffer, inputs.byteLength + finals.byteLength, count);
    return { first, count, names, inputs, finals, statuses, release: () => void free.push(buffer) };
  }
}

/** A chunk that its receiver may keep. */
export function copyChunk({ first, count, names, inputs, finals, statuses }: EnsembleChunk): EnsembleChunk {
  return { first, count, names, inputs: inputs.slice(), finals: finals.slice(), statuses: statuses.slice() };
}

/** Fills in the finals and statuses of a chunk that has its inputs. */
export async function solveChunk(
  solver: Solver,
  { count, inputs, finals, statuses }: EnsembleChunk,
  signal?: AbortSignal,
): Promise<void> {
  const { t0, t1 } = solver.problem;
  solver.start(inputs, count, finals, statuses);
  for (const pending of solver.advance(inputs, count, finals, statuses, [t0, t1])) {
    await (pending ?? nextTurn());
    signal?.throwIfAborted();
  }
}
