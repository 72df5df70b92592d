// For the other @deep-euler packages only. Anything here may change in any release.

export { outputTimes } from "./driver/output-times.js";
export { applySchedule } from "./event-cascade.js";
export { stabilityBoundary } from "./explicit/stiffness.js";
export { factorise, solveFactorised } from "./implicit/lu.js";
export { observeTally, startTally, tallyResult } from "./measures/tally.js";
export { isBuiltInMethod } from "./methods/catalog.js";
export { checkOptions, suggestName } from "./names.js";
export { uniformAt } from "./sampling/random.js";
export { paramsOverTime } from "./schedule.js";
export { type Segment, smoothSegments } from "./segments.js";
