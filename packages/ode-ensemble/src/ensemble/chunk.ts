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
  /** With `measures`, their values in the order given. */
  readonly measures?: Float64Array;
  /** With `every`, the output times, and the states at them as [time][member][state]. */
  readonly times?: readonly number[];
  readonly trajectories?: Float64Array;
}

export interface SolvedChunk extends EnsembleChunk {
  /** Each member's attempts at an adaptive step. */
  readonly steps?: Uint32Array;
}

/** A chunk in memory that is used again after `release`. */
export interface PooledChunk extends SolvedChunk {
  release(): void;
}

/** What a run keeps of each member. */
export interface ChunkLayout {
  readonly inputs: readonly string[];
  readonly states: readonly string[];
  readonly measures: readonly string[];
  readonly times?: readonly number[];
  readonly countsSteps: boolean;
}

export function valuesPerMember({ inputs, states, measures, times = [] }: ChunkLayout): number {
  return inputs.length + states.length * (1 + times.length) + measures.length;
}

/** Memory for chunks. The first touch of fresh pages would cost a fifth of a fast solve. */
export class ChunkPool {
  private readonly free: ArrayBufferLike[] = [];

  constructor(
    private readonly layout: ChunkLayout,
    private readonly allocate: (bytes: number) => ArrayBufferLike = (bytes) => new ArrayBuffer(bytes),
  ) {}

  take(first: number, count: number): PooledChunk {
    const { layout, free } = this;
    const { inputs, states, measures, times, countsSteps } = layout;
    const bytes = count * (8 * valuesPerMember(layout) + (countsSteps ? 4 : 0) + 1);
    const used = free.pop();
    // Chunk sizes follow the clock, so a little room to grow saves most new buffers.
    const buffer = used && used.byteLength >= bytes ? used : this.allocate(2 ** Math.ceil(Math.log2(bytes)));
    let offset = 0;
    const rows = (width: number): Float64Array => {
      const values = new Float64Array(buffer, offset, count * width);
      offset += values.byteLength;
      return values;
    };
    return {
      first,
      count,
      names: inputs,
      inputs: rows(inputs.length),
      finals: rows(states.length),
      ...(measures.length > 0 && { measures: rows(measures.length) }),
      ...(times && { times, trajectories: rows(times.length * states.length) }),
      ...(countsSteps && { steps: new Uint32Array(buffer, offset, count) }),
      statuses: new Uint8Array(buffer, bytes - count, count),
      release: () => void free.push(buffer),
    };
  }
}

/** A chunk that its receiver may keep. */
export function copyChunk(chunk: EnsembleChunk): EnsembleChunk {
  const { first, count, names, inputs, finals, statuses, measures, times, trajectories } = chunk;
  return {
    first,
    count,
    names,
    inputs: inputs.slice(),
    finals: finals.slice(),
    statuses: statuses.slice(),
    ...(measures && { measures: measures.slice() }),
    ...(trajectories && { times, trajectories: trajectories.slice() }),
  };
}
