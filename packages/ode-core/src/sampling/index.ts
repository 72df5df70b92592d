export { type Located, locateName } from "../define-problem.js";
export { createRandom, type Random } from "./random.js";
export { type ErrorSummary, quantile, stateScales, summarizeErrors, trajectoryError } from "./trajectory-error.js";
export { drawProblem, type Range, resolveVary, type Varied, type Vary } from "./vary.js";
