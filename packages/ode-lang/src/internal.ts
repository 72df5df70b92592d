// For the other @deep-euler packages only. Anything here may change in any release.

export { compileGraph } from "./compile-graph.js";
export { differentiate, jacobianGraph, partials } from "./differentiate.js";
export { GraphBuilder, needs } from "./graph-builder.js";
export { lookUp, moveResults, operandsOf, prune, reachable, withOperands } from "./graph-walk.js";
export { modelFromGraph } from "./model-from-graph.js";
export { type PackedModel, packModel, unpackModel } from "./pack-model.js";
export { scalarOps } from "./scalar-ops.js";
