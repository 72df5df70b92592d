export type { BinaryOp, Graph, GraphEvent, GraphMeasure, GraphNode, SpecialUnaryOp, UnaryOp } from "./graph.js";
export { isModel, type Model } from "./model.js";
export { ModelError } from "./model-error.js";
export { type ParseOptions, parseModel } from "./parse-model.js";
export { withMeasures } from "./with-measures.js";
