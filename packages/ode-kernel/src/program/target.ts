/** A compiled program with memory of its own. The memory never grows, so views of it stay valid. */
export interface KernelInstance {
  /** Address 0 of the program is its first byte. */
  readonly buffer: ArrayBufferLike;
  /** The routines that were given a name. */
  readonly functions: Readonly<Record<string, (...args: number[]) => number>>;
}

/** How long vector code is best run. */
export interface PassPlan {
  /** How many vectors go through it side by side. It divides the target's `blockVectors`. */
  readonly ways: number;
  /** If given, the code is cut into pieces of at most this many instructions. */
  readonly pieceLength?: number;
}

/** How a program must be laid out for a target. */
export interface TargetShape {
  readonly vectorBytes: number;
  /** The vectors in a column. Members are solved in blocks of that many. */
  readonly blockVectors: number;
  /** The neurons of a dense layer that are summed together, which decides how its weights are packed. */
  readonly tileNeurons: number;
  /** For a step's code of `length` instructions, on a model with this many states. */
  planPass(length: number, states: number): PassPlan;
}
