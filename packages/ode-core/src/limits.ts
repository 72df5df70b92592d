/** Sizes past which a request is refused at once, rather than left to exhaust memory or patience. */
export const limits = Object.freeze({
  states: 1_000_000,
  /** An implicit method factorises a dense matrix of this many rows at every step. */
  implicitStates: 2_000,
  steps: 1_000_000_000,
  /** Rows, dense steps or events that one solution keeps in memory. */
  rows: 5_000_000,
  /** Rows times states. */
  values: 100_000_000,
  stages: 64,
  /** The number of order conditions nearly triples with each order. */
  order: 14,
});
