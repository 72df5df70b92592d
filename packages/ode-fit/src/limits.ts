export const limits = {
  /** Shared unknowns and those of one trajectory together. The work of a step grows with their cube. */
  unknowns: 500,
  /** Measurements times unknowns: the numbers that J holds, 800 MB of them. */
  jacobianEntries: 100_000_000,
  restarts: 10_000,
  /** Weights of one network of a learned term. */
  termWeights: 1_000,
} as const;
