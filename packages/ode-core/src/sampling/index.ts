export { type Located, locateName } from "../define-problem.js";
export {
  applyDistribution,
  centralRange,
  type Distribution,
  distributionText,
  lognormal,
  loguniform,
  normal,
  type Range,
  valueAt,
} from "./distribution.js";
export { createRandom, type Random } from "./random.js";
export { type ErrorSummary, quantile, stateScales, summarizeErrors, trajectoryError } from "./trajectory-error.js";
export { type Distributions, drawProblem, resolveVary, type Varied, type Vary } from "./vary.js";
