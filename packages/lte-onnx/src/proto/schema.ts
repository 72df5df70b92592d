/** Field numbers from onnx.proto. */
export const ModelField = {
  irVersion: 1,
  producer: 2,
  doc: 6,
  graph: 7,
  opsets: 8,
  metadata: 14,
  functions: 25,
} as const;
export const FunctionField = { nodes: 7, defaults: 11 } as const;
export const OpsetField = { domain: 1, version: 2 } as const;
export const EntryField = { key: 1, value: 2 } as const;
export const GraphField = { nodes: 1, name: 2, initializers: 5, inputs: 11, outputs: 12, sparse: 15 } as const;
export const NodeField = { inputs: 1, outputs: 2, op: 4, attributes: 5, domain: 7 } as const;
export const AttributeField = {
  name: 1,
  float: 2,
  int: 3,
  string: 4,
  tensor: 5,
  graph: 6,
  floats: 7,
  ints: 8,
  tensors: 10,
  graphs: 11,
  type: 20,
  reference: 21,
  sparse: 22,
  sparseList: 23,
} as const;
export const TensorField = {
  dims: 1,
  type: 2,
  float32: 4,
  int32: 5,
  int64: 7,
  name: 8,
  raw: 9,
  float64: 10,
  external: 13,
  location: 14,
} as const;
export const PortField = { name: 1, type: 2 } as const;
export const TypeField = { tensor: 1 } as const;
export const TensorTypeField = { element: 1, shape: 2 } as const;
export const ShapeField = { dims: 1 } as const;
export const DimensionField = { size: 1, name: 2 } as const;

/** The values of an attribute's `type` field. */
export const AttributeType = { float: 1, int: 2, string: 3, tensor: 4, floats: 6, ints: 7 } as const;
