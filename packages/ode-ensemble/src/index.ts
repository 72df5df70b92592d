export type { Precision } from "@deep-euler/ode-kernel";
export { isFailure, type MemberStatus, memberStatuses } from "./drivers/batch.js";
export type { ObservedError } from "./ensemble/audit.js";
export type { EnsembleChunk } from "./ensemble/chunk.js";
export type { Grid } from "./ensemble/design.js";
export { drawMembers, type MemberOptions, type Starts } from "./ensemble/members.js";
export { type BandOptions, type QuantileBands, quantileBands } from "./ensemble/quantile-bands.js";
export { type EnsembleOptions, type EnsembleResult, solveEnsemble } from "./ensemble/solve-ensemble.js";
export type { StudyOptions } from "./ensemble/study-plan.js";
export { simdBackend } from "./kernels/simd-backend.js";
export type { SolverFacts } from "./solver/choose-kernels.js";
export { type CompiledEnsemble, type CompileOptions, compileEnsemble } from "./solver/compile-ensemble.js";
export type { SolverOptions, StepOptions } from "./solver/solver-options.js";
export type { ByState, EnsembleStatistics, OverTime } from "./statistics/ensemble-statistics.js";
export type { MergeData } from "./statistics/merge-data.js";
export { mergeStatistics } from "./statistics/merge-statistics.js";
export type { Histogram } from "./statistics/read-bins.js";
export type { SobolIndices } from "./statistics/sobol-indices.js";
export {
  createReferenceSet,
  measureError,
  type ReferenceSet,
  type ReferenceSetOptions,
} from "./tuning/reference-set.js";
export { timeKernel } from "./tuning/time-kernel.js";
export { type ClassicalSetting, type TuneOptions, tuneClassical } from "./tuning/tune-classical.js";
