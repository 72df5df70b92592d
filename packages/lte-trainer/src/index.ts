export { trainCorrector } from "./equations/train-corrector.js";
export type { TrainOptions } from "./equations/train-options.js";
export { type ValidateOptions, validateCorrector } from "./equations/validate-corrector.js";
export { lm } from "./lm/lm.js";
export {
  type MeasurementTraining,
  type MeasurementTrainOptions,
  trainOnMeasurements,
} from "./measurements/train-on-measurements.js";
export { trainOnPairs } from "./measurements/train-on-pairs.js";
export type { Forecast, ForecastExample } from "./measurements/verdict.js";
export type { Fit, FitOptions, FitProgress, LossRecord, Trainer, TrainingSet } from "./trainer.js";
export type { EquationTraining, Training, TrainProgress } from "./training.js";
export { defaultInputs, toTrainingSet } from "./training-set.js";
