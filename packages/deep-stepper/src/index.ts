export { type ActivationRule, activations } from "./activations.js";
export { type AmplificationOptions, stepAmplification } from "./amplification.js";
export type { InferenceBackend, InferenceSession } from "./backend.js";
export { buildCoverage, type CoverageSamples, coverageInputs } from "./build-coverage.js";
export { checkCorrector, describeBase, freeParams } from "./check-corrector.js";
export { checkBaseMethod, checkCorrectorInfo, checkModelIdentity, checkTrainedRanges } from "./check-info.js";
export { checkNetwork } from "./check-network.js";
export { type ComparisonOptions, compareWithTruncation, type TruncationComparison } from "./compare-truncation.js";
export type {
  BaseMethod,
  Corrector,
  CorrectorInfo,
  Coverage,
  ModelIdentity,
  Probe,
  TrainedRanges,
  TrainingRecord,
  Validation,
} from "./corrector.js";
export { type DeepStepperOptions, deepStepper } from "./deep-stepper.js";
export { CorrectorError } from "./errors.js";
export { networkEvaluator } from "./evaluate-network.js";
export { defaultGuard, fallbackTolerance, type GuardMode, usageWarnings } from "./guard-policy.js";
export { type NetworkInput, parseInputs, writeInputs } from "./inputs.js";
export { jsBackend } from "./js-backend.js";
export { lipschitzBound } from "./lipschitz.js";
export { checkModel, identifyModel } from "./model-identity.js";
export type { Activation, Layer, Network } from "./network.js";
export { type CoverageTest, createCoverageTest, defaultStep, isValidatedRun, stepIsTrained } from "./trained-region.js";
export { truncationError } from "./truncation-error.js";
