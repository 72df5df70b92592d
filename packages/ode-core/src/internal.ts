// For the other @deep-euler packages only. Anything here may change in any release.

export { defaultAtol } from "./driver/atol-rule.js";
export { NEAR_BOUNDARY } from "./driver/method-choice.js";
export { outputTimes } from "./driver/output-times.js";
export { applySchedule } from "./event-cascade.js";
export { stabilityBoundary } from "./explicit/stiffness.js";
export { GRID_SLACK } from "./fixed-grid.js";
export { observeTally, startTally, tallyResult } from "./measures/tally.js";
export { isBuiltInMethod } from "./methods/catalog.js";
export { checkOptions, suggestName } from "./names.js";
export { fittedAtol, referenceTallied, referenceTolerances, type Survey, surveyProblem } from "./reference-solve.js";
export { uniformAt } from "./sampling/random.js";
export { paramsOverTime } from "./schedule.js";
export { type Segment, smoothSegments } from "./segments.js";
export { solveTallied } from "./solve.js";
