import { CorrectorError, deepStepper, jsBackend } from "@deep-euler/deep-stepper";
import { euler, heun, InputError, solve } from "@deep-euler/ode-core";
import { describe, expect, test } from "vitest";
import { around, exportGraph, IMPORT, importGraph } from "./graphs.fixture.js";
import { importCorrector } from "./import-corrector.js";
import { decodeModel } from "./proto/decode.js";
import { encodeModel } from "./proto/encode.js";
import type { Graph } from "./proto/model.js";

const tanh = around((g, z) => g.op("Tanh", z));
const onnx = exportGraph(tanh);

function edited(change: (graph: Graph) => Partial<Graph>) {
  const model = decodeModel(onnx);
  return encodeModel({ ...model, graph: { ...model.graph, ...change(model.graph) } });
}

test("an imported network corrects its base method", () => {
  // For this spring N = y''/2 = −y/2 makes Euler a second-order Taylor method.
  const taylor = exportGraph((g, x) => g.op("MatMul", x, g.tensor([3, 2], [0, 0, -0.5, 0, 0, -0.5])));
  const corrector = importCorrector(taylor, { ...IMPORT, step: 0.01 });
  const { end, warnings } = solve(IMPORT.problem, { method: deepStepper(euler, corrector) });
  expect(end.y[0]).toBeCloseTo(Math.cos(1), 4);
  expect(warnings).toEqual([expect.stringContaining("no training range")]);
});

test("it is bound to the model and the base method", () => {
  const corrector = importCorrector(onnx, { ...IMPORT, step: [0.1, 0.2] });
  expect(corrector.info).toMatchObject({ source: "imported", step: [0.1, 0.2], base: { name: "euler", order: 1 } });
  const damped = {
    ...IMPORT.problem,
    f: (_t: number, y: Float64Array, dydt: Float64Array) => dydt.set([y[1], -y[0] - 0.1 * y[1]]),
  };
  expect(() => solve(damped, { method: deepStepper(euler, corrector), step: 0.1 })).toThrow(/other equations/);
  expect(() => solve(IMPORT.problem, { method: deepStepper(heun, corrector), step: 0.1 })).toThrow(/base method/);
});

test("weights that old exporters list as inputs are no columns", () => {
  const old = edited(({ inputs, initializers }) => ({ inputs: [...inputs, ...initializers] }));
  expect(importCorrector(old, IMPORT)).toEqual(importCorrector(onnx, IMPORT));
});

test("other backends name the operator of a foreign graph", async () => {
  await expect(jsBackend.load(importGraph(around((g, z) => g.op("Softmax", z))))).rejects.toThrow(/operator Softmax/);
});

describe("refusals", () => {
  test.each([
    [{ inputs: ["x", "y"] }, /takes 3 inputs, but `inputs` names 2/],
    [{ inputs: ["h", "x", "y"] }, /Did you mean "dt"/],
    [{ inputs: "t,x,y" }, /list of words/],
    [{ base: undefined }, /needs `base`/],
    [{ base: "eulr" }, /euler/],
    [{ step: 0 }, /`step` is 0/],
    [{ step: [1, 0.5] }, /`step` is 1,0.5/],
    [{ steps: 1 }, /steps/],
  ])("the options %j", (options, message) => {
    const run = () => importCorrector(onnx, { ...IMPORT, ...options } as never);
    expect(run).toThrow(InputError);
    expect(run).toThrow(message);
  });

  test.each([
    ["too many outputs", exportGraph((g, x) => g.linear(x, 3, 5)), /5 outputs, but spring has 2 states/],
    ["too many in a foreign graph", exportGraph((g, x) => g.op("Erf", x), { output: ["n", 3] }), /3 outputs/],
    ["two output tensors", edited(({ outputs }) => ({ outputs: [...outputs, ...outputs] })), /has 2 outputs/],
    ["half precision", exportGraph(tanh, { type: 10 }), /no float32 or float64/],
    ["an image", exportGraph(tanh, { inputs: { x: [1, 8, 8, 3] } }), /\[batch, columns\]/],
    [
      "layers that do not fit",
      exportGraph((g, x) => g.linear(x, 4, 2), { inputs: { x: undefined } }),
      /takes 4 values/,
    ],
    ["nodes out of order", edited(({ nodes }) => ({ nodes: nodes.toReversed() })), /used before it is computed/],
    ["a diverged network", exportGraph((g, x) => g.op("Mul", tanh(g, x), NaN)), /holds NaN/],
  ])("%s", (_name, bytes, message) => {
    const run = () => importCorrector(bytes, IMPORT);
    expect(run).toThrow(CorrectorError);
    expect(run).toThrow(message);
  });
});
