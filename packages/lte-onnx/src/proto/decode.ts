import { CorrectorError } from "@deep-euler/deep-stepper";
import { limits } from "../limits.js";
import { corrupt, Message, tooManyNumbers } from "./message.js";
import {
  type Attribute,
  ElementType,
  type Graph,
  type GraphNode,
  isNarrowFloat,
  type Model,
  type Port,
  sizeOf,
  type Tensor,
} from "./model.js";
import {
  AttributeField,
  AttributeType,
  DimensionField,
  EntryField,
  FunctionField,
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

/** What one file may still use, and what has been met in it. */
interface Budget {
  nodes: number;
  numbers: number;
  narrow: boolean;
}

interface Storage {
  readonly bytes: number;
  readonly raw: (view: DataView, offset: number) => number;
  readonly listed: (tensor: Message) => number[];
}

const STORAGE: Readonly<Record<number, Storage | undefined>> = {
  [ElementType.float32]: {
    bytes: 4,
    raw: (view, offset) => view.getFloat32(offset, true),
    listed: (tensor) => tensor.numbers(TensorField.float32, "float32"),
  },
  [ElementType.float64]: {
    bytes: 8,
    raw: (view, offset) => view.getFloat64(offset, true),
    listed: (tensor) => tensor.numbers(TensorField.float64, "float64"),
  },
  [ElementType.int32]: {
    bytes: 4,
    raw: (view, offset) => view.getInt32(offset, true),
    listed: (tensor) => tensor.numbers(TensorField.int32),
  },
  [ElementType.bool]: {
    bytes: 1,
    raw: (view, offset) => view.getUint8(offset),
    listed: (tensor) => tensor.numbers(TensorField.int32),
  },
  [ElementType.int64]: {
    bytes: 8,
    raw: (view, offset) => Number(view.getBigInt64(offset, true)),
    listed: (tensor) => tensor.numbers(TensorField.int64),
  },
};

const MAX_RANK = 32;

export function decodeModel(bytes: Uint8Array): Model {
  if (bytes.length > limits.fileBytes) {
    throw new CorrectorError(`The file has ${bytes.length} bytes, over the limit of ${limits.fileBytes}.`);
  }
  const model = new Message(bytes);
  const graph = model.message(ModelField.graph);
  if (!graph) throw corrupt(bytes.length === 0 ? "it is empty" : "it has no graph");
  const opset = model.messages(ModelField.opsets).find((entry) => isDefaultDomain(entry.string(OpsetField.domain)));
  if (!model.has(ModelField.opsets)) throw corrupt("it names no operator set");
  const budget = { nodes: limits.nodes, numbers: limits.numbers, narrow: false };
  const main = decodeGraph(graph, budget, 0);
  // Like inner graphs, local functions are only for ONNX Runtime, and are only checked.
  for (const local of model.messages(ModelField.functions)) {
    decodeNodes(local.messages(FunctionField.nodes), budget, 0);
    for (const attribute of local.messages(FunctionField.defaults)) decodeAttribute(attribute, budget, 0);
  }
  return {
    producer: model.string(ModelField.producer),
    opset: opset?.number(OpsetField.version) ?? 0,
    graph: main,
    ...(budget.narrow && { narrow: true }),
    metadata: new Map(
      model
        .messages(ModelField.metadata)
        .map((entry) => [entry.string(EntryField.key), entry.string(EntryField.value)]),
    ),
  };
}

function isDefaultDomain(domain: string): boolean {
  return domain === "" || domain === "ai.onnx";
}

function decodeGraph(graph: Message, budget: Budget, depth: number): Graph {
  if (depth > limits.graphDepth) {
    throw new CorrectorError(`Graphs are nested beyond the limit of ${limits.graphDepth} levels.`);
  }
  if (graph.has(GraphField.sparse)) throw sparse();
  return {
    nodes: decodeNodes(graph.messages(GraphField.nodes), budget, depth),
    initializers: graph.messages(GraphField.initializers).map((tensor) => decodeTensor(tensor, budget)),
    inputs: graph.messages(GraphField.inputs).map(decodePort),
    outputs: graph.messages(GraphField.outputs).map(decodePort),
  };
}

function sparse(): CorrectorError {
  return new CorrectorError("The graph stores weights as sparse tensors. Export it with dense ones.");
}

function decodeNodes(nodes: readonly Message[], budget: Budget, depth: number): GraphNode[] {
  budget.nodes -= nodes.length;
  if (budget.nodes < 0) throw new CorrectorError(`The graph is over the limit of ${limits.nodes} nodes.`);
  const decoded = nodes.map((node) => decodeNode(node, budget, depth));
  budget.narrow ||= decoded.some(({ op, attributes }) => {
    const to = attributes.get("to");
    return op === "Cast" && to?.kind === "int" && isNarrowFloat(to.value);
  });
  return decoded;
}

function decodeNode(node: Message, budget: Budget, depth: number): GraphNode {
  const domain = node.string(NodeField.domain);
  const op = node.string(NodeField.op);
  if (op === "") throw corrupt("a node has no operator");
  return {
    op: isDefaultDomain(domain) ? op : `${domain}.${op}`,
    inputs: node.strings(NodeField.inputs),
    outputs: node.strings(NodeField.outputs),
    attributes: new Map(
      node
        .messages(NodeField.attributes)
        .map((a) => [a.string(AttributeField.name), decodeAttribute(a, budget, depth)]),
    ),
  };
}

function decodeAttribute(attribute: Message, budget: Budget, depth: number): Attribute {
  // Inner graphs are only for ONNX Runtime, but the same limits and the ban on outside files hold for them.
  for (const graph of [...attribute.messages(AttributeField.graph), ...attribute.messages(AttributeField.graphs)]) {
    decodeGraph(graph, budget, depth + 1);
  }
  for (const tensor of attribute.messages(AttributeField.tensors)) decodeTensor(tensor, budget);
  if (attribute.has(AttributeField.sparse) || attribute.has(AttributeField.sparseList)) throw sparse();
  switch (attribute.number(AttributeField.type)) {
    case AttributeType.float:
      return { kind: "float", value: attribute.number(AttributeField.float, "float32") };
    case AttributeType.int:
      return { kind: "int", value: attribute.number(AttributeField.int) };
    case AttributeType.string:
      return { kind: "string", value: attribute.string(AttributeField.string) };
    case AttributeType.floats:
      return { kind: "floats", value: spend(budget, attribute.numbers(AttributeField.floats, "float32")) };
    case AttributeType.ints:
      return { kind: "ints", value: spend(budget, attribute.numbers(AttributeField.ints)) };
    case AttributeType.tensor: {
      const tensor = attribute.message(AttributeField.tensor);
      // In a function, an attribute may only refer to one of the caller's.
      if (!tensor && attribute.has(AttributeField.reference)) return { kind: "other" };
      if (!tensor) throw corrupt("an attribute lacks its tensor");
      return { kind: "tensor", value: decodeTensor(tensor, budget) };
    }
    default:
      return { kind: "other" };
  }
}

function spend<T extends { length: number }>(budget: Budget, list: T): T {
  budget.numbers -= list.length;
  if (budget.numbers < 0) throw tooManyNumbers();
  return list;
}

function decodeTensor(tensor: Message, budget: Budget): Tensor {
  const name = tensor.string(TensorField.name);
  const type = tensor.number(TensorField.type);
  const dims = tensor.numbers(TensorField.dims);
  const label = `tensor ${JSON.stringify(name)}`;
  if (tensor.number(TensorField.location) !== 0) {
    throw new CorrectorError(
      `The values of ${label} are kept in another file. Give importCorrector a \`readFile\` for it, or export the model as one file (in PyTorch, with external_data=False).`,
    );
  }
  if (dims.length > MAX_RANK || dims.some((dim) => dim < 0 || dim > 2 ** 31))
    throw corrupt(`${label} has no valid shape`);
  budget.narrow ||= isNarrowFloat(type);
  const storage = STORAGE[type];
  if (!storage) return { name, type, dims };

  const { length } = spend(budget, { length: sizeOf(dims) });
  const raw = tensor.bytes(TensorField.raw);
  const listed = raw ? [] : storage.listed(tensor);
  const stored = raw ? raw.length / storage.bytes : listed.length;
  if (stored !== length) throw corrupt(`${label} has ${stored} values for the shape [${dims.join(", ")}]`);
  const data = new Float64Array(length);
  data.set(listed);
  if (raw) {
    const view = new DataView(raw.buffer, raw.byteOffset, raw.length);
    for (let i = 0; i < length; i++) data[i] = storage.raw(view, i * storage.bytes);
  }
  return { name, type, dims, data };
}

function decodePort(port: Message): Port {
  const type = port.message(PortField.type)?.message(TypeField.tensor);
  const dims = type?.message(TensorTypeField.shape)?.messages(ShapeField.dims);
  if (dims && dims.length > MAX_RANK) throw corrupt("an input or output has no valid shape");
  return {
    name: port.string(PortField.name),
    type: type?.number(TensorTypeField.element) ?? 0,
    dims: dims?.map((dim) => {
      // Some exporters write a free size as −1 or 0.
      const size = dim.number(DimensionField.size);
      return size > 0 ? size : dim.string(DimensionField.name);
    }),
  };
}
