import { networkEvaluator } from "@deep-euler/deep-stepper";
import { describe, expect, test } from "vitest";
import { readCorrector, writeCorrector } from "./corrector-file.js";
import { around, exportGraph, IMPORT, importGraph } from "./graphs.fixture.js";
import { importCorrector } from "./import-corrector.js";
import { join, message } from "./proto/encode.js";
import { Message } from "./proto/message.js";
import { ElementType } from "./proto/model.js";
import { AttributeField, FunctionField, GraphField, ModelField, NodeField, TensorField } from "./proto/schema.js";

const tanh = around((g, z) => g.op("Tanh", z));
const plain = importGraph(tanh).network;
const text = (field: number, value: string) => message(field, [new TextEncoder().encode(value)]);
function evaluate(network, inputs: number[]) {
  const out = new Float64Array(2);
  networkEvaluator(network)(Float64Array.from(inputs), out);
  return [...out];
}

describe("as scikit-learn exports it", () => {
  test("outputs stacked in one column are still one for each state", () => {
    const stacked = (g, x) => g.op("Reshape", tanh(g, x), g.integers(-1, 1));
    expect(importGraph(stacked, { output: ["n", 1] }).network).toEqual(plain);
    const other = (g, x) => g.op("Reshape", g.op("Erf", tanh(g, x)), g.integers(-1, 1));
    expect(importGraph(other, { output: ["n", 1] }).foreign?.operator).toBe("Erf");
  });

  test("a Scaler subtracts, and then multiplies", () => {
    const floats = (...value: number[]) => ({ kind: "floats", value }) as const;
    const scaled = importGraph((g, x) =>
      tanh(g, g.node("ai.onnx.ml.Scaler", [x], { offset: floats(1, 2, 3), scale: floats(0.5) })),
    );
    expect(evaluate(scaled.network, [2, 1, 7])).toEqual(
      evaluate(plain, [0.5, -0.5, 2]).map((value) => expect.closeTo(value, 12)),
    );
  });
});

test("Dropout is nothing if its training_mode is false", () => {
  const dropout = (mode: number) => (g, x) => g.op("Dropout", tanh(g, x), 0.5, g.tensor([], [mode], ElementType.bool));
  expect(importGraph(dropout(0)).network).toEqual(plain);
  expect(importGraph(dropout(1)).foreign?.operator).toBe("Dropout");
});

test("half precision inside the graph is refused", () => {
  const rounded = around((g, z) => g.node("Cast", [g.node("Cast", [z], { to: 10 })], { to: 1 }));
  expect(() => importGraph(rounded)).toThrow(/half precision/);
});

describe("weights in another file", () => {
  const outside = (entries: Record<string, string>) => [
    ...Object.entries(entries).map(([key, value]) => message(TensorField.external, [text(1, key), text(2, value)])),
    Uint8Array.of(TensorField.location << 3, 1),
  ];
  const without = (own: Message, number: number) =>
    own.fields.filter((field) => field.number !== number).map(({ encoded }) => encoded);

  /** The model with all its weights moved to one file. */
  function split(location: string) {
    const model = new Message(exportGraph(tanh));
    const graph = model.message(ModelField.graph);
    let data: Uint8Array = new Uint8Array(3);
    const tensors = graph.messages(GraphField.initializers).map((tensor) => {
      const raw = tensor.bytes(TensorField.raw);
      const place = { location, offset: String(data.length), length: String(raw.length) };
      data = join([data, raw]);
      return message(GraphField.initializers, [...without(tensor, TensorField.raw), ...outside(place)]);
    });
    const moved = message(ModelField.graph, [...without(graph, GraphField.initializers), ...tensors]);
    return { onnx: join([...without(model, ModelField.graph), moved]), data };
  }

  test("are read once, and written into the corrector", () => {
    const { onnx, data } = split("net.onnx.data");
    const asked: string[] = [];
    const corrector = importCorrector(onnx, { ...IMPORT, readFile: (path) => asked.push(path) && data });
    expect([asked, readCorrector(writeCorrector(corrector)).network]).toEqual([["net.onnx.data"], plain]);
    expect(() => importCorrector(onnx, { ...IMPORT, readFile: () => data.subarray(0, 40) })).toThrow(/ends before/);
  });

  test.each(["../w.data", "/w.data", "a/../../w.data", "..\\w.data", "C:w.data", ""])(
    "are not looked for in %j",
    (path) => {
      const readFile = () => expect.unreachable();
      expect(() => importCorrector(split(path).onnx, { ...IMPORT, readFile })).toThrow(/not in its own folder/);
    },
  );

  test("are found inside a local function", () => {
    const tensor = message(AttributeField.tensor, [
      Uint8Array.of(TensorField.type << 3, 1),
      ...outside({ location: "w" }),
    ]);
    const value = message(NodeField.attributes, [
      text(AttributeField.name, "value"),
      tensor,
      Uint8Array.of(0xa0, 1, 4),
    ]);
    const local = message(ModelField.functions, [
      message(FunctionField.nodes, [text(NodeField.op, "Constant"), value]),
    ]);
    const onnx = join([exportGraph(tanh), local]);
    expect(() => importCorrector(onnx, IMPORT)).toThrow(/kept in another file/);
    expect(importCorrector(onnx, { ...IMPORT, readFile: () => new Uint8Array(4) }).network).toEqual(plain);
  });
});
