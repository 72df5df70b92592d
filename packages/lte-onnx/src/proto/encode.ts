import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import {
  type Attribute,
  ElementType,
  type Graph,
  type GraphNode,
  type Model,
  type Port,
  type Tensor,
} from "./model.js";
import {
  AttributeField,
  AttributeType,
  DimensionField,
  EntryField,
  GraphField,
  ModelField,
  NodeField,
  OpsetField,
  PortField,
  ShapeField,
  TensorField,
  TensorTypeField,
  TypeField,
} from "./schema.js";

/** The version of the file structure that came with operator set 13. */
const IR_VERSION = 7;

// Fields go in the order of their numbers, as protobuf's own writers put them. A file that the `onnx` package loads
// and saves again then keeps its bytes, and so its checksum.

export function encodeModel(model: Model): Uint8Array {
  return join([
    int(ModelField.irVersion, IR_VERSION),
    string(ModelField.producer, model.producer),
    message(ModelField.graph, encodeGraph(model.graph)),
    message(ModelField.opsets, [int(OpsetField.version, model.opset)]),
    encodeMetadata(model.metadata),
  ]);
}

/** Fields that can be appended to any encoded model. */
export function encodeMetadata(metadata: ReadonlyMap<string, string>): Uint8Array {
  return join(
    [...metadata].map(([key, value]) =>
      message(ModelField.metadata, [string(EntryField.key, key), string(EntryField.value, value)]),
    ),
  );
}

export function join(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

function int(field: number, value: number): Uint8Array {
  return new BinaryWriter().tag(field, WireType.Varint).int64(BigInt(value)).finish();
}

function float(field: number, value: number): Uint8Array {
  return new BinaryWriter().tag(field, WireType.Bit32).float(value).finish();
}

function string(field: number, value: string): Uint8Array {
  return new BinaryWriter().tag(field, WireType.LengthDelimited).string(value).finish();
}

export function message(field: number, parts: readonly Uint8Array[]): Uint8Array {
  return new BinaryWriter().tag(field, WireType.LengthDelimited).bytes(join(parts)).finish();
}

function encodeGraph(graph: Graph): Uint8Array[] {
  return [
    ...graph.nodes.map((node) => message(GraphField.nodes, encodeNode(node))),
    string(GraphField.name, "corrector"),
    ...graph.initializers.map((tensor) => message(GraphField.initializers, encodeTensor(tensor))),
    ...graph.inputs.map((port) => message(GraphField.inputs, encodePort(port))),
    ...graph.outputs.map((port) => message(GraphField.outputs, encodePort(port))),
  ];
}

function encodeNode(node: GraphNode): Uint8Array[] {
  return [
    ...node.inputs.map((name) => string(NodeField.inputs, name)),
    ...node.outputs.map((name) => string(NodeField.outputs, name)),
    string(NodeField.op, node.op),
    ...[...node.attributes].map(([name, attribute]) =>
      message(NodeField.attributes, [
        string(AttributeField.name, name),
        ...encodeAttribute(attribute),
        int(AttributeField.type, attribute.kind === "other" ? 0 : AttributeType[attribute.kind]),
      ]),
    ),
  ];
}

function encodeAttribute(attribute: Attribute): Uint8Array[] {
  switch (attribute.kind) {
    case "float":
      return [float(AttributeField.float, attribute.value)];
    case "int":
      return [int(AttributeField.int, attribute.value)];
    case "string":
      return [string(AttributeField.string, attribute.value)];
    case "tensor":
      return [message(AttributeField.tensor, encodeTensor(attribute.value))];
    case "floats":
      return attribute.value.map((value) => float(AttributeField.floats, value));
    case "ints":
      return attribute.value.map((value) => int(AttributeField.ints, value));
    case "other":
      return [];
  }
}

function encodeTensor({ name, type, dims, data = new Float64Array() }: Tensor): Uint8Array[] {
  const size = type === ElementType.float64 || type === ElementType.int64 ? 8 : type === ElementType.bool ? 1 : 4;
  const view = new DataView(new ArrayBuffer(data.length * size));
  data.forEach((value, i) => {
    if (type === ElementType.float64) view.setFloat64(i * size, value, true);
    else if (type === ElementType.float32) view.setFloat32(i * size, value, true);
    else if (type === ElementType.int64) view.setBigInt64(i * size, BigInt(value), true);
    else if (type === ElementType.bool) view.setUint8(i, value);
    else view.setInt32(i * size, value, true);
  });
  return [
    ...dims.map((dim) => int(TensorField.dims, dim)),
    int(TensorField.type, type),
    string(TensorField.name, name),
    message(TensorField.raw, [new Uint8Array(view.buffer)]),
  ];
}

function encodePort({ name, type, dims }: Port): Uint8Array[] {
  const sizes = dims?.map((dim) =>
    message(ShapeField.dims, [
      typeof dim === "number" ? int(DimensionField.size, dim) : string(DimensionField.name, dim),
    ]),
  );
  const shape = sizes ? [message(TensorTypeField.shape, sizes)] : [];
  return [
    string(PortField.name, name),
    message(PortField.type, [message(TypeField.tensor, [int(TensorTypeField.element, type), ...shape])]),
  ];
}
