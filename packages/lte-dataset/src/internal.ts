// For the other @deep-euler packages only. Anything here may change in any release.

export { createDataset } from "./dataset.js";
export { datasetLimits } from "./limits.js";
export {
  adaptiveSteps,
  FEWEST_STEPS,
  jumpsOf,
  stepForCount,
  takesLongSteps,
  timeScaleStep,
} from "./reference/default-step.js";
export { defineFamily, describeFamily, type Family, redesign } from "./reference/family.js";
export { type CompiledReference, chooseReferenceMethod } from "./reference/reference-method.js";
export { checkSampleCount, referenceTruncations, sampleFamily, truncationOf } from "./reference/sample-reference.js";
export type { Role } from "./reference/start-rows.js";
