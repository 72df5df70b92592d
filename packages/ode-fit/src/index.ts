export type { MeasuredQuantity, MeasuredTrajectory } from "./data/prepare-experiments.js";
export { fitModel } from "./fit-model.js";
export type { LearnedTerm, TermProfile } from "./learn/describe-term.js";
export { type LearnOptions, learnTerm, type TermFit } from "./learn-term.js";
export type { ModelFitOptions, ModelFitProgress, Unknowns } from "./options.js";
export type { Alternative, Comparison, Curves, Estimates, GroupFit, Misfit, ModelFit } from "./result/model-fit.js";
export { writeModel } from "./result/write-model.js";
