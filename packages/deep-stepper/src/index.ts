export { type ActivationRule, activations } from "./activations.js";
export { type AmplificationOptions, stepAmplification } from "./amplification.js";
export type { InferenceBackend, InferenceSession } from "./backend.js";
export { describeBase } from "./check-corrector.js";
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
export type { GuardMode } from "./guard-policy.js";
export { jsBackend } from "./js-backend.js";
export { lipschitzBound } from "./lipschitz.js";
export type { Activation, Layer, Network } from "./network.js";
export { defaultStep } from "./trained-region.js";
