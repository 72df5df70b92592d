// For the other @deep-euler packages only. Anything here may change in any release.

export { createDataset } from "./dataset.js";
export { datasetLimits } from "./limits.js";
export { defineFamily, type Family } from "./reference/family.js";
export { referenceTruncation, sampleFamily } from "./reference/sample-reference.js";
