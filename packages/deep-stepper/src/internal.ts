// For the other @deep-euler packages only. Anything here may change in any release.

export { BOX_MARGIN, ballGrid, pointTest, sideLength } from "./ball-index.js";
export { buildCoverage, coverageByLimit, coverageInputs } from "./build-coverage.js";
export { checkCorrector, freeParams } from "./check-corrector.js";
export { checkBaseMethod, checkCorrectorInfo, checkModelIdentity, checkTrainedRanges } from "./check-info.js";
export { correctionFactor, correctionPower, truncationError } from "./correction.js";
export { defaultGuard, fallbackTolerance, usageWarnings } from "./guard-policy.js";
export { type NetworkInput, parseInputs, writeInputs } from "./inputs.js";
export { identifyModel } from "./model-identity.js";
export {
  type CoverageTest,
  createCoverageTest,
  isValidatedRun,
  sameEquationsTest,
  spanIsValidated,
  stepIsTrained,
  trainedTimes,
  validatedLength,
  variedParams,
  widenRange,
} from "./trained-region.js";
