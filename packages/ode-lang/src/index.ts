export type { BinaryOp, Graph, GraphEvent, GraphMeasure, GraphNode, SpecialUnaryOp, UnaryOp } from "./graph.js";
export { ModelError } from "./model-error.js";
export { isModel, type Model, type ParseOptions, parseModel } from "./parse-model.js";
