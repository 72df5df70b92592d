/** Members of an ensemble as plain data, which crosses to a worker or to Python. */
export interface Batch {
  /** Names the right-hand side. */
  readonly problem: string;
  readonly t1: number;
  readonly paramNames: readonly string[];
  /** Each state's size, for solvers that take an absolute error scale. */
  readonly scales: readonly number[];
  readonly starts: readonly number[][];
  readonly params: readonly number[][];
}

/** One way to use one package. */
export interface Variant {
  readonly package: string;
  readonly name: string;
  /** Variants of one package that share this compute the same numbers, and are tuned once. */
  readonly arithmetic?: string;
  /** For fixed steps, the method's order. */
  readonly fixedOrder?: number;
  /** Takes milliseconds a solve, and so is given few members. */
  readonly slow?: boolean;
  /** The absolute tolerance of a state, as a share of the relative one times that state's size. */
  readonly absoluteShare?: number;
}

/** Stiff solvers differ in the absolute tolerance that suits them, so each is tuned with both of these. */
export function stiffVariants(name: string, detail: string): Variant[] {
  return [1, 1e-3].map((absoluteShare) => ({
    package: name,
    name: `${detail}, atol = ${absoluteShare} × rtol × size`,
    absoluteShare,
  }));
}

export function absoluteTolerances({ absoluteShare = 1 }: Variant, { batch, setting }: Request): number[] {
  return batch.scales.map((scale) => absoluteShare * setting * scale);
}

export interface Request {
  readonly batch: Batch;
  /** The tolerance, or for fixed steps their number. */
  readonly setting: number;
  /** Goes round the members until this much time has passed, and at least once. */
  readonly seconds: number;
}

export interface Reply {
  /** The end state of each member, or null where the solver failed. */
  readonly finals: readonly (readonly number[] | null)[];
  readonly secondsPerSolve: number;
}

/** A variant at work in a thread or process of its own, where no other has shaped the compiler's choices. */
export interface Contender {
  readonly variant: Variant;
  run(request: Request): Promise<Reply>;
  close(): Promise<void>;
}
