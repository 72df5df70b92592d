/** Sizes past which a request is refused at once. */
export const limits = Object.freeze({
  members: 1e12,
  threads: 256,
  shards: 1_000_000,
  auditMembers: 100_000,
  /** Attempts at a step for one member. A float32 lane counts no further. */
  maxSteps: 16_000_000,
  /** Operations in one step of a fused kernel. A larger model takes minutes to compile, and runs in JavaScript. */
  fusedOperations: 40_000,
  /** Members times output times times states, in a reference set or in quantile bands. */
  trajectoryValues: 50_000_000,
});
