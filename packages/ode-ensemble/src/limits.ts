/** Sizes past which a request is refused at once. */
export const limits = Object.freeze({
  members: 1e12,
  threads: 256,
  shards: 1_000_000,
  /** A Sobol point's number has 32 bits. */
  sobolPoints: 2 ** 32,
  sobolInputs: 500,
  /** Outputs times inputs. */
  sensitivityIndices: 100_000,
  /** Output times multiplied by states, for `every`. */
  valuesOverTime: 1_000_000,
  /** States, measures and states at each output time, of which quantiles are kept. Each takes 6 kB or more. */
  quantileColumns: 50_000,
  auditMembers: 100_000,
  /** Attempts at a step for one member. A float32 lane counts no further. */
  maxSteps: 16_000_000,
  /** Members times output times times states, in a reference set or in quantile bands. */
  trajectoryValues: 50_000_000,
});
