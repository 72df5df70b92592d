export { compileGraph } from "./compile-graph.js";
export type { BinaryOp, Graph, GraphNode, SpecialUnaryOp, UnaryOp } from "./graph.js";
export { ModelError } from "./model-error.js";
export { isModel, type Model, type ParseOptions, parseModel } from "./parse-model.js";
export { scalarOps } from "./scalar-ops.js";
