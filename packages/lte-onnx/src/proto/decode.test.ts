import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { describe, expect, test } from "vitest";
import { around, importGraph } from "../graphs.fixture.js";
import { limits } from "../limits.js";
import { decodeModel } from "./decode.js";
import { join } from "./encode.js";
import { ElementType } from "./model.js";
import { AttributeField, GraphField, ModelField, NodeField, OpsetField, TensorField } from "./schema.js";

const field = (number: number, ...parts: Uint8Array[]) =>
  new BinaryWriter().tag(number, WireType.LengthDelimited).bytes(join(parts)).finish();
const int = (number: number, value: number) => new BinaryWriter().tag(number, WireType.Varint).int32(value).finish();
const model = (...graph: Uint8Array[]) =>
  join([field(ModelField.graph, ...graph), field(ModelField.opsets, int(OpsetField.version, 13))]);
const tensor = (type: number, size: number, ...rest: Uint8Array[]) =>
  field(GraphField.initializers, int(TensorField.dims, size), int(TensorField.type, type), ...rest);
const op = field(NodeField.op, new TextEncoder().encode("If"));

describe("tensors", () => {
  const values = (bytes: Uint8Array) => [...(decodeModel(model(bytes)).graph.initializers[0].data ?? [])];

  test("may list their values, packed or not, in place of raw bytes", () => {
    const loose = new BinaryWriter().tag(TensorField.float32, WireType.Bit32).float(2).finish();
    expect(
      values(tensor(ElementType.float32, 2, field(TensorField.float32, new BinaryWriter().float(0.5).finish()), loose)),
    ).toEqual([0.5, 2]);
    expect(
      values(tensor(ElementType.float64, 1, field(TensorField.float64, new BinaryWriter().double(0.1).finish()))),
    ).toEqual([0.1]);
    expect(values(tensor(ElementType.int64, 2, int(TensorField.int64, -1), int(TensorField.int64, 3)))).toEqual([
      -1, 3,
    ]);
  });

  test("must have as many values as their shape", () => {
    expect(() => values(tensor(ElementType.float32, 3, field(TensorField.raw, new Uint8Array(8))))).toThrow(
      /2 values for the shape \[3\]/,
    );
  });

  test("must be in the file", () => {
    expect(() => values(tensor(ElementType.float32, 3, int(TensorField.location, 1)))).toThrow(/external_data=False/);
  });
});

describe("limits", () => {
  test("bytes", () => {
    expect(() => decodeModel(new Uint8Array(limits.fileBytes + 1))).toThrow(`limit of ${limits.fileBytes}`);
  });

  test("fields", () => {
    expect(() => decodeModel(new Uint8Array(2 * limits.fields + 2).fill(8))).toThrow(
      `limit of ${limits.fields} fields`,
    );
  });

  test("nodes", () => {
    const nodes = join(Array(limits.nodes + 1).fill(field(GraphField.nodes, op)));
    expect(() => decodeModel(model(nodes))).toThrow(`limit of ${limits.nodes} nodes`);
  });

  test("nested graphs", () => {
    let graph = new Uint8Array();
    for (let depth = 0; depth <= limits.graphDepth; depth++) {
      graph = field(GraphField.nodes, op, field(NodeField.attributes, field(AttributeField.graph, graph)));
    }
    expect(() => decodeModel(model(graph))).toThrow(`limit of ${limits.graphDepth} levels`);
  });

  test("numbers that a small file claims to hold", () => {
    expect(() => decodeModel(model(tensor(ElementType.float32, 2 ** 30)))).toThrow(
      `limit of ${limits.numbers} numbers`,
    );
  });

  test("numbers that a small file would expand to", () => {
    const wide = () => importGraph((g, x) => g.op("PRelu", g.linear(x, 3, 5000), g.random(5000)));
    expect(wide).toThrow(`limit of ${limits.numbers} numbers`);
  });

  test("a formula that doubles at every node is left to ONNX Runtime", () => {
    const doubling = around((g, z) =>
      Array.from({ length: 200 }).reduce<string>((x) => g.op("Mul", x, g.op("Add", x, 1)), z),
    );
    expect(importGraph(doubling).foreign?.operator).toBe("Mul");
  });

  test("a fixed batch", () => {
    const identity = (rows: number) => importGraph((g, x) => g.linear(x, 3, 2), { inputs: { x: [rows, 3] } });
    expect(identity(limits.fixedBatch).network).toBeDefined();
    expect(() => identity(limits.fixedBatch + 1)).toThrow(`limit of ${limits.fixedBatch}`);
  });
});
