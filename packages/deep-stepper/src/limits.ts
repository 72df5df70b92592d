/** Sizes past which a corrector or a request is refused. The paper's largest network has 17 layers and 390,000 weights. */
export const limits = {
  layers: 256,
  layerWidth: 8192,
  weights: 4_000_000,
  coverageBalls: 20_000,
  probes: 1024,
  comparedSteps: 1_000_000,
} as const;
