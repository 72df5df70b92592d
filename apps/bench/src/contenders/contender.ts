import { quantile } from "@deep-euler/ode-core/sampling";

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
  /** The absolute tolerances, as multiples of the relative one. */
  readonly absolute?: keyof typeof ABSOLUTE_SCALES;
}

/** From the states' sizes. One scale for all spares a solver the states that are tiny and feed nothing. */
const ABSOLUTE_SCALES = {
  "each size": (sizes: readonly number[]): number[] => [...sizes],
  "each size / 1000": (sizes: readonly number[]): number[] => sizes.map((size) => size / 1000),
  "the median size": (sizes: readonly number[]): number[] => sizes.map(() => quantile(sizes, 0.5)),
};

/** Stiff solvers differ in the absolute tolerances that suit them, so each is tuned with all. */
export function stiffVariants(name: string, detail: string): Variant[] {
  const kinds = Object.keys(ABSOLUTE_SCALES) as (keyof typeof ABSOLUTE_SCALES)[];
  return kinds.map((absolute) => ({ package: name, name: `${detail}, atol = rtol × ${absolute}`, absolute }));
}

export function absoluteTolerances({ absolute = "each size" }: Variant, { batch, setting }: Request): number[] {
  return ABSOLUTE_SCALES[absolute](batch.scales).map((scale) => setting * scale);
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

export async function closeAll(contenders: readonly Contender[]): Promise<void> {
  await Promise.all(contenders.map((contender) => contender.close()));
}
