// For the other @deep-euler packages only. Anything here may change in any release.

export { compileGraph } from "./compile-graph.js";
export { scalarOps } from "./scalar-ops.js";
