import { CorrectorError, jsBackend } from "@deep-euler/deep-stepper";
import { InputError } from "@deep-euler/ode-core";
import { describe, expect, test } from "vitest";
import { readCorrector, writeCorrector } from "../corrector-file.js";
import { ACTIVATIONS, difference, evaluate, randomValues, sampleCorrector } from "../correctors.fixture.js";
import { type Build, importGraph, type Layout } from "../graphs.fixture.js";
import { onnxRuntimeBackend } from "./backend.js";
import { loadRuntime } from "./load-runtime.js";

test.each(ACTIVATIONS)("the saved file with %s runs in float64, also far out", async (activation) => {
  const corrector = sampleCorrector(activation);
  const asFile = { info: corrector.info, foreign: { onnx: writeCorrector(corrector), operator: "" } };
  for (const size of [1, 1000]) {
    const rows = randomValues(3 * 50, 1, size);
    const expected = await evaluate(jsBackend, corrector, rows);
    expect(difference(await evaluate(onnxRuntimeBackend, asFile, rows), expected)).toBeLessThan(1e-13 * size);
  }
});

describe("foreign graphs", () => {
  /** The squares of the last two columns. */
  const squares: Build = (g, x) => g.op("Pow", g.op("MatMul", x, g.tensor([3, 2], [0, 0, 1, 0, 0, 1])), 2);
  const rows = randomValues(3 * 11, 2);
  const expected = rows.filter((_, i) => i % 3 > 0).map((value) => value * value);

  test.each<[string, Build, Layout]>([
    ["a free batch", squares, {}],
    ["one row", squares, { inputs: { x: [1, 3] } }],
    ["a batch fixed at 4", squares, { inputs: { x: [4, 3] } }],
    ["an input of rank 1", squares, { inputs: { x: [3] } }],
    ["a free batch with a 1 built in", (g, x) => squares(g, g.op("Reshape", x, g.integers(1, 3))), {}],
    ["a mean over a free batch", (g, x) => g.node("ReduceMean", [squares(g, x)], { axes: [0] }), {}],
    ["a scalar time and a state", (g) => g.op("Pow", "y", 2), { inputs: { t: [], y: [2] } }],
  ])("with %s take any number of rows, after saving too", async (_name, build, layout) => {
    const corrector = readCorrector(writeCorrector(importGraph(build, layout)));
    expect(corrector.foreign).toBeDefined();
    expect(difference(await evaluate(onnxRuntimeBackend, corrector, rows), expected)).toBeLessThan(1e-6);
  });

  test("state their precision, and may be disposed of twice", async () => {
    const session = await onnxRuntimeBackend.load(importGraph(squares));
    expect(session.precision).toBe("float32");
    await session.dispose();
    await session.dispose();
  });

  test.each<[string, Build, Layout, RegExp]>([
    [
      "mix the rows of a fixed batch",
      (g, x) => g.node("Softmax", [squares(g, x)], { axis: 0 }),
      { inputs: { x: [4, 3] } },
      /mixes the rows/,
    ],
    ["draw random numbers", (g, x) => g.op("RandomNormalLike", squares(g, x)), {}, /random results/],
    ["have an unknown operator", (g, x) => g.op("Frobnicate", x), {}, /cannot run this graph.*Frobnicate/],
    ["have too many outputs", (g, x) => g.op("Erf", x), {}, /3 outputs/],
  ])("that %s are refused", async (_name, build, layout, message) => {
    const loading = onnxRuntimeBackend.load(importGraph(build, layout));
    await expect(loading).rejects.toThrow(CorrectorError);
    await expect(loading).rejects.toThrow(message);
  });
});

test("a missing runtime is answered with the install line", async () => {
  const loading = loadRuntime("./no-runtime-here.js");
  await expect(loading).rejects.toThrow(InputError);
  await expect(loading).rejects.toThrow("ONNXRUNTIME_NODE_INSTALL=skip npm install onnxruntime-node");
});
