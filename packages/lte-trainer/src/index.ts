export { lm } from "./lm/lm.js";
export type { Fit, FitOptions, FitProgress, LossRecord, Trainer, TrainingSet } from "./trainer.js";
export { defaultInputs, toTrainingSet } from "./training-set.js";
