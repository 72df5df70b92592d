import { ElementType, isFloat, sizeOf, type Tensor } from "../proto/model.js";
import { asFlow } from "./flow.js";
import { Z } from "./formula.js";
import { integerList, MAX_LIST, numberAttribute, type Operators } from "./operator.js";
import { need } from "./unsupported.js";
import type { Constant, Flow, Value } from "./value.js";

export function toConstant({ type, dims, data }: Tensor): Constant | undefined {
  return data && { kind: "constant", dims, data, content: isFloat(type) ? "floats" : "integers" };
}

export function transpose(matrix: Constant): Constant {
  need(matrix.dims.length === 2);
  const [rows, columns] = matrix.dims;
  const data = matrix.data.map((_, i) => matrix.data[(i % rows) * columns + Math.floor(i / rows)]);
  return { ...matrix, dims: [columns, rows], data };
}

/** Rows survive any change of shape that keeps their columns on the last axis, or that stacks them all in one column. */
function reshape(value: Value, dims: readonly number[]): Value {
  need(
    dims.length <= MAX_LIST &&
      dims.every((size) => Number.isInteger(size) && size > 0) &&
      sizeOf(dims) === sizeOf(value.dims),
  );
  const stacked = dims.slice(1).every((size) => size === 1);
  need(value.kind === "constant" || value.width === 1 || dims.at(-1) === value.width || stacked);
  return { ...value, dims };
}

function present(value: Value | undefined): Value {
  need(value);
  return value;
}

function axisOf(axis: number, rank: number): number {
  need(axis >= -rank && axis < rank);
  return axis < 0 ? axis + rank : axis;
}

/** A short list of integers, as graphs use to compute shapes. */
function asSizes(value: Value | undefined): Constant {
  need(
    value?.kind === "constant" &&
      value.content !== "floats" &&
      value.dims.length === 1 &&
      value.data.length <= MAX_LIST,
  );
  return value;
}

function sizes(values: ArrayLike<number>, dims: readonly number[] = [values.length]): Constant {
  return { kind: "constant", dims, data: Float64Array.from(values), content: "sizes" };
}

/** Rows keep float64, whichever of the two float types the graph asks for. */
function cast(value: Value, type: number): Value {
  if (value.kind === "flow") need(isFloat(type) && !value.isCondition);
  if (value.kind === "flow") return value;
  if (!isFloat(type)) {
    need(value.content !== "floats" && type === ElementType.int64);
    return value;
  }
  need(value.content !== "sizes");
  return { ...value, content: "floats", data: type === ElementType.float32 ? value.data.map(Math.fround) : value.data };
}

/** The graph's inputs, side by side in their own order, are the row. */
function joinFeeds(flows: readonly Flow[], axis: number, feeds: number): Flow {
  const [first] = flows;
  const rows = first.dims.slice(0, -1);
  need(flows.length === feeds && axisOf(axis, first.dims.length) === rows.length);
  need(
    flows.every(
      ({ chain, formula, dims, width }, i) =>
        "feed" in chain && chain.feed === i && formula === Z && `${dims}` === `${[...rows, width]}`,
    ),
  );
  const width = flows.reduce((sum, flow) => sum + flow.width, 0);
  return { kind: "flow", dims: [...rows, width], width, chain: { feed: "all" }, formula: Z };
}

/** Operators that make or move numbers without arithmetic. */
export const shapeOperators: Operators = {
  Constant: {
    arity: [0, 0],
    attributes: ["value", "value_float", "value_floats", "value_int", "value_ints"],
    trace(_inputs, node) {
      const [attribute] = node.attributes.values();
      need(node.attributes.size === 1 && attribute.kind !== "string" && attribute.kind !== "other");
      if (attribute.kind === "tensor") return present(toConstant(attribute.value));
      const data = Float64Array.from([attribute.value].flat());
      const dims = typeof attribute.value === "number" ? [] : [data.length];
      return { kind: "constant", dims, data, content: attribute.kind.startsWith("float") ? "floats" : "integers" };
    },
  },
  Identity: { arity: [1, 1], trace: ([x]) => present(x) },
  Cast: {
    arity: [1, 1],
    attributes: ["to", "saturate"],
    trace: ([x], node) => cast(present(x), numberAttribute(node, "to", 0)),
  },
  CastLike: {
    arity: [2, 2],
    attributes: ["saturate"],
    trace([x, like]) {
      need(like?.kind === "flow" ? !like.isCondition : like?.content === "floats");
      return cast(present(x), ElementType.float64);
    },
  },
  Transpose: {
    arity: [1, 1],
    attributes: ["perm"],
    trace([x], node) {
      need(x?.kind === "constant" && `${integerList(node, "perm", undefined) ?? [1, 0]}` === "1,0");
      return transpose(x);
    },
  },
  Flatten: {
    arity: [1, 1],
    attributes: ["axis"],
    trace([x], node) {
      const axis = numberAttribute(node, "axis", 1);
      need(x && Math.abs(axis) <= x.dims.length);
      return reshape(x, [sizeOf(x.dims.slice(0, axis)), sizeOf(x.dims.slice(axis))]);
    },
  },
  Reshape: {
    arity: [1, 2],
    attributes: ["shape", "allowzero"],
    trace([x, shape], node) {
      const wanted = integerList(node, "shape", shape);
      need(x && wanted && wanted.filter((size) => size === -1).length <= 1);
      const keepsZero = numberAttribute(node, "allowzero", 0) !== 0;
      const dims = wanted.map((size, i) => (size === 0 && !keepsZero ? x.dims[i] : size));
      return reshape(
        x,
        dims.map((size) => (size === -1 ? sizeOf(x.dims) / -sizeOf(dims) : size)),
      );
    },
  },
  Squeeze: {
    arity: [1, 2],
    attributes: ["axes"],
    trace([x, axes], node) {
      const { dims } = present(x);
      const dropped = integerList(node, "axes", axes)?.map((axis) => axisOf(axis, dims.length));
      need(dropped?.length !== 0);
      return reshape(
        present(x),
        dims.filter((size, i) => (dropped ? !dropped.includes(i) : size !== 1)),
      );
    },
  },
  Unsqueeze: {
    arity: [1, 2],
    attributes: ["axes"],
    trace([x, axes], node) {
      const added = integerList(node, "axes", axes);
      need(x && added);
      const dims = [...x.dims];
      const positions = added.map((axis) => axisOf(axis, dims.length + added.length));
      for (const position of positions.sort((a, b) => a - b)) dims.splice(position, 0, 1);
      return reshape(x, dims);
    },
  },
  Shape: {
    arity: [1, 1],
    attributes: ["start", "end"],
    trace: ([x], node) =>
      sizes(present(x).dims.slice(numberAttribute(node, "start", 0), numberAttribute(node, "end", MAX_LIST))),
  },
  Gather: {
    arity: [2, 2],
    attributes: ["axis"],
    trace([x, indices], node) {
      const { data } = asSizes(x);
      need(indices?.kind === "constant" && indices.content === "integers" && indices.data.length <= MAX_LIST);
      axisOf(numberAttribute(node, "axis", 0), 1);
      return sizes(
        indices.data.map((index) => data[axisOf(index, data.length)]),
        indices.dims,
      );
    },
  },
  Slice: {
    arity: [1, 5],
    attributes: ["starts", "ends", "axes"],
    trace([x, starts, ends, , steps], node) {
      const [start] = integerList(node, "starts", starts) ?? [];
      const [end] = integerList(node, "ends", ends) ?? [];
      need(`${integerList(node, "steps", steps) ?? 1}` === "1");
      return sizes(asSizes(x).data.slice(start, end));
    },
  },
  Concat: {
    arity: [1, MAX_LIST],
    attributes: ["axis"],
    trace(inputs, node, { feeds }) {
      if (inputs[0]?.kind === "flow") return joinFeeds(inputs.map(asFlow), numberAttribute(node, "axis", 1), feeds);
      return sizes(inputs.flatMap((input) => [...asSizes(input).data]));
    },
  },
};
