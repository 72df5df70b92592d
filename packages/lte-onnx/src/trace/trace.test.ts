import { type Activation, jsBackend } from "@deep-euler/deep-stepper";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { difference, evaluate, randomValues } from "../correctors.fixture.js";
import { around, type Build, exportGraph, float, IMPORT, importGraph, type Layout } from "../graphs.fixture.js";
import { importCorrector } from "../import-corrector.js";
import { ElementType } from "../proto/model.js";
import { onnxRuntimeBackend } from "../runtime/index.js";
import { spellings } from "../spell-activation.js";

const ROWS = randomValues(3 * 20, 99, 1.5);

/** Compares the traced network with what ONNX Runtime makes of the original bytes. */
async function expectSameFunction(build: Build, layout?: Layout, tolerance = 2e-5) {
  const onnx = exportGraph(build, layout);
  const corrector = importCorrector(onnx, IMPORT);
  expect(corrector.foreign?.operator).toBeUndefined();
  const original = await evaluate(onnxRuntimeBackend, { info: corrector.info, foreign: { onnx, operator: "" } }, ROWS);
  expect(difference(await evaluate(jsBackend, corrector, ROWS), original)).toBeLessThan(tolerance);
  return corrector.network;
}

const ACTIVATION_FORMS: [string, Activation, Build][] = [
  ["Relu", "relu", (g, z) => g.op("Relu", z)],
  ["Max(0, z)", "relu", (g, z) => g.op("Max", 0, z)],
  ["Clip from 0", "relu", (g, z) => g.op("Clip", z, 0)],
  ["Clip up to 2", "relu", (g, z) => g.op("Clip", z, -Infinity, 2)],
  ["Where(z < 0, 0, z)", "relu", (g, z) => g.op("Where", g.op("Less", z, 0), 0, z)],
  ["Tanh", "tanh", (g, z) => g.op("Tanh", z)],
  ["scaled Tanh", "tanh", (g, z) => g.op("Mul", 1.7159, g.op("Tanh", g.op("Div", z, 1.5)))],
  ["Sigmoid", "sigmoid", (g, z) => g.op("Sigmoid", z)],
  ["1 / (1 + exp(−z))", "sigmoid", (g, z) => g.op("Div", 1, g.op("Add", 1, g.op("Exp", g.op("Neg", z))))],
  ["LeakyRelu", "leakyRelu", (g, z) => g.op("LeakyRelu", z)],
  ["LeakyRelu with alpha", "leakyRelu", (g, z) => g.node("LeakyRelu", [z], { alpha: float(0.3) })],
  ["Max(z, 0.2 z)", "leakyRelu", (g, z) => g.op("Max", z, g.op("Mul", z, 0.2))],
  ["two Relus", "leakyRelu", (g, z) => g.op("Sub", g.op("Relu", z), g.op("Mul", 0.2, g.op("Relu", g.op("Neg", z))))],
  ["PRelu", "leakyRelu", (g, z) => g.op("PRelu", z, g.random(1))],
  ["PRelu by column", "relu", (g, z) => g.op("PRelu", z, g.random(4))],
  ["Elu", "elu", (g, z) => g.node("Elu", [z], { alpha: float(0.7) })],
  [
    "Elu by Where",
    "elu",
    (g, z) => g.op("Where", g.op("Greater", z, 0), z, g.op("Mul", 0.7, g.op("Sub", g.op("Exp", z), 1))),
  ],
  ["Selu", "elu", (g, z) => g.op("Selu", z)],
  ["Celu", "elu", (g, z) => g.node("Celu", [z], { alpha: float(2) })],
  ["Softplus", "softplus", (g, z) => g.op("Softplus", z)],
  ["Softplus with beta", "softplus", (g, z) => g.op("Div", g.op("Softplus", g.op("Mul", z, 3)), 3)],
  ["Softplus with a threshold", "softplus", (g, z) => g.op("Where", g.op("Greater", z, 20), z, g.op("Softplus", z))],
  ["log(1 + exp z)", "softplus", (g, z) => g.op("Log", g.op("Add", g.op("Exp", z), 1))],
  ["Softsign", "softsign", (g, z) => g.op("Softsign", z)],
  ["z / (1 + |z|)", "softsign", (g, z) => g.op("Div", z, g.op("Add", 1, g.op("Abs", z)))],
  ["z · Sigmoid(z)", "silu", (g, z) => g.op("Mul", z, g.op("Sigmoid", z))],
  ["Sigmoid(1.702 z) · z", "silu", (g, z) => g.op("Mul", g.op("Sigmoid", g.op("Mul", z, 1.702)), z)],
  ["Sin(30 z)", "sin", (g, z) => g.op("Sin", g.op("Mul", g.op("Div", z, 10), 30))],
  ["Cos", "sin", (g, z) => g.op("Cos", z)],
  ["z / (1 + z²)", "rational", (g, z) => g.op("Div", z, g.op("Add", 1, g.op("Pow", z, 2)))],
  [
    "the tanh form of GELU",
    "gelu",
    (g, z) => {
      const inner = g.op("Mul", Math.sqrt(2 / Math.PI), g.op("Add", z, g.op("Mul", 0.044715, g.op("Pow", z, 3))));
      return g.op("Mul", g.op("Mul", 0.5, z), g.op("Add", 1, g.op("Tanh", inner)));
    },
  ],
];

describe("activations", () => {
  test.each(ACTIVATION_FORMS)("%s is %s", async (_name, activation, build) => {
    const network = await expectSameFunction(around(build));
    expect(network?.layers.map((layer) => layer.activation).filter((name) => name !== "identity")).toEqual([
      activation,
    ]);
  });

  test.each(Object.entries(spellings))("our spelling of %s, in float64", async (activation, spell) => {
    const build = around((g, z) => spell(g.op, z, 0.3));
    const network = await expectSameFunction(build, { type: ElementType.float64 }, 1e-13);
    expect(network?.layers[0].activation).toBe(activation);
  });

  test("Gelu counts only in its tanh form", async () => {
    await expectSameFunction(
      around((g, z) => g.node("Gelu", [z], { approximate: "tanh" })),
      { opset: 20 },
    );
    expect(
      importGraph(
        around((g, z) => g.op("Gelu", z)),
        { opset: 20 },
      ).foreign?.operator,
    ).toBe("Gelu");
  });
});

const plain = around((g, z) => g.op("Tanh", z));
const keras: Build = (g, x) => g.dense(g.op("Relu", g.dense(x, 3, 4)), 4, 2);
const normalise: Build = (g, z) =>
  g.node("BatchNormalization", [z, g.random(4), g.random(4), g.random(4), g.positive(4)], { epsilon: float(0.1) });

describe("layers", () => {
  test.each<[string, Build, Layout?]>([
    ["MatMul and Add", keras],
    [
      "Gemm with alpha and beta",
      (g, x) => g.node("Gemm", [x, g.random(3, 2), g.random(1, 2)], { alpha: float(2), beta: float(-0.5) }),
    ],
    ["Gemm without a bias", (g, x) => g.op("Gemm", x, g.random(3, 2))],
    ["weights behind a Transpose", (g, x) => g.op("MatMul", x, g.op("Transpose", g.random(2, 3)))],
    ["a matrix times one row", (g, x) => g.op("MatMul", g.random(2, 3), x), { inputs: { x: [3] } }],
    [
      "scaled inputs",
      (g, x) => plain(g, g.op("Div", g.op("Sub", x, g.random(3)), g.op("Sqrt", g.op("Add", g.positive(3), 1e-3)))),
    ],
    [
      "an input that is masked out",
      (g, x) => plain(g, g.op("Add", g.op("Mul", x, g.tensor([3], [0, 1, 2])), g.random(3))),
    ],
    ["scaled outputs", (g, x) => g.op("Sub", g.random(2), g.op("Mul", g.random(1, 2), plain(g, x)))],
    ["batch normalisation before the activation", around((g, z) => g.op("Tanh", normalise(g, z)))],
    ["batch normalisation after it", around((g, z) => normalise(g, g.op("Relu", z)))],
    ["an activation first and last", (g, x) => g.op("Sigmoid", g.linear(g.op("Tanh", x), 3, 2))],
    ["two activations in a row", around((g, z) => g.op("Tanh", g.op("Relu", z)))],
    ["a layer of one unit", (g, x) => g.dense(spellings.gelu(g.op, g.dense(x, 3, 1), 0), 1, 2)],
    ["Identity, Dropout and Flatten", around((g, z) => g.op("Flatten", g.op("Dropout", g.op("Identity", z))))],
    [
      "a Cast to float64 and back",
      around((g, z) => g.node("Cast", [g.op("Tanh", g.node("Cast", [z], { to: 11 }))], { to: 1 })),
    ],
    ["Reshape", (g, x) => plain(g, g.op("Reshape", g.op("Reshape", x, g.integers(0, 1, -1)), g.integers(-1, 3)))],
    [
      "a shape that is computed",
      (g, x) => {
        const rows = g.op(
          "Unsqueeze",
          g.op("Gather", g.op("Shape", x), g.tensor([], [0], ElementType.int64)),
          g.integers(0),
        );
        return plain(g, g.op("Reshape", x, g.node("Concat", [rows, g.integers(-1)], { axis: 0 })));
      },
    ],
    ["one row", plain, { inputs: { x: [1, 3] } }],
    ["a batch fixed at 3", plain, { inputs: { x: [3, 3] } }],
    ["an input of rank 1", keras, { inputs: { x: [3] } }],
    ["an input of rank 3", keras, { inputs: { x: ["n", 1, 3] } }],
    ["an input of unknown shape", keras, { inputs: { x: undefined } }],
    [
      "Squeeze and Unsqueeze in operator set 9",
      (g, x) => g.node("Squeeze", [plain(g, g.node("Unsqueeze", [x], { axes: [0] }))], { axes: [0] }),
      { opset: 9, inputs: { x: [3] } },
    ],
    [
      "time and state as two inputs",
      (g) => plain(g, g.node("Concat", ["t", "y"], { axis: -1 })),
      { inputs: { t: ["n", 1], y: ["n", 2] } },
    ],
  ])("%s", async (_name, build, layout) => {
    await expectSameFunction(build, layout);
  });

  test("operator set 6 gives the same network as a new one", () => {
    const build =
      (attributes: Record<string, number>): Build =>
      (g, x) =>
        g.node("Add", [g.op("MatMul", x, g.random(3, 2)), g.random(2)], attributes);
    const { network } = importGraph(build({ broadcast: 1, axis: 1 }), { opset: 6 });
    expect(network).toBeDefined();
    expect(network).toEqual(importGraph(build({})).network);
  });

  test("the scaling of the inputs stays out of the weights", () => {
    const { network } = importGraph((g, x) => plain(g, g.op("Div", g.op("Sub", x, g.tensor([3], [1e6, 0, 2])), 4)));
    expect([network?.inputOffset, network?.inputScale]).toEqual([
      Float64Array.of(1e6, 0, 2),
      Float64Array.of(0.25, 0.25, 0.25),
    ]);
  });
});

describe("graphs that only look like networks", () => {
  const square: Layout = { inputs: { x: [4, 3] } };

  test.each<[string, string, Build, Layout?]>([
    ["the exact GELU", "Erf", around((g, z) => g.op("Mul", z, g.op("Add", g.op("Erf", z), 1)))],
    ["a ReLU that is clipped far out", "Clip", around((g, z) => g.op("Clip", z, 0, 1e6))],
    ["a skip connection", "Add", around((g, z) => g.op("Add", z, g.linear(g.op("Tanh", z), 4, 4)))],
    ["Mish", "Mul", around((g, z) => g.op("Mul", z, g.op("Tanh", g.op("Softplus", z))))],
    ["a gate with a shift", "Mul", around((g, z) => g.op("Mul", z, g.op("Sigmoid", g.op("Add", z, 0.001))))],
    ["a threshold away from 0", "Where", around((g, z) => g.op("Where", g.op("Greater", z, 0.001), z, 0))],
    ["a square", "Pow", around((g, z) => g.op("Pow", z, 2))],
    ["a constant over the rows", "Div", around((g, z) => g.op("Div", g.random(4), z))],
    ["a bias for each row", "Add", around((g, z) => g.op("Add", z, g.random(4, 1))), square],
    ["an old broadcast along the rows", "Add", around((g, z) => g.node("Add", [z, g.random(4)], { axis: 0 })), square],
    ["transA", "Gemm", around((g, z) => g.node("Gemm", [z, g.random(4, 4)], { transA: 1 })), square],
    ["a matrix on the left", "MatMul", around((g, z) => g.op("MatMul", g.random(4, 4), z)), square],
    ["transposed rows", "Transpose", around((g, z) => g.op("Transpose", z)), square],
    ["a reshape across rows", "Reshape", around((g, z) => g.op("Reshape", z, g.integers(2, 8))), square],
    ["a cast to integers", "Cast", around((g, z) => g.node("Cast", [z], { to: 7 }))],
    [
      "the batch size as a factor",
      "Cast",
      around((g, z) =>
        g.op("Mul", z, g.node("Cast", [g.op("Slice", g.op("Shape", z), g.integers(0), g.integers(1))], { to: 1 })),
      ),
    ],
    ["an unknown attribute", "Tanh", around((g, z) => g.node("Tanh", [z], { gain: 2 }))],
    [
      "inputs in another order",
      "Concat",
      (g) => plain(g, g.node("Concat", ["y", "t"], { axis: 1 })),
      { inputs: { t: ["n", 1], y: ["n", 2] } },
    ],
    [
      "batch normalisation in training mode",
      "BatchNormalization",
      around((g, z) =>
        g.node("BatchNormalization", [z, g.random(4), g.random(4), g.random(4), g.positive(4)], { training_mode: 1 }),
      ),
    ],
  ])("%s is left to ONNX Runtime, for its %s", (_name, operator, build, layout) => {
    const { network, foreign } = importGraph(build, layout);
    expect([network, foreign?.operator]).toEqual([undefined, operator]);
  });
});

test("a random graph is either read as the function that ONNX Runtime computes, or left to it", async () => {
  const ops = ["Relu", "Tanh", "Sigmoid", "Neg", "Abs", "Sin", "Add", "Sub", "Mul", "Max", "Min"];
  const operand = fc.constantFrom("last", "last", "z", "vector", 0, 1, -0.5);
  const program = fc.array(fc.tuple(fc.constantFrom(...ops), operand, fc.boolean()), { minLength: 1, maxLength: 5 });
  let traced = 0;
  await fc.assert(
    fc.asyncProperty(program, async (steps) => {
      const build = around((g, z) =>
        steps.reduce((last, [op, kind, swap]) => {
          if (ops.indexOf(op) < 6) return g.op(op, last);
          const other = kind === "last" ? last : kind === "z" ? z : kind === "vector" ? g.random(4) : kind;
          return swap ? g.op(op, other, last) : g.op(op, last, other);
        }, z),
      );
      const layout = { type: ElementType.float64 };
      if (importGraph(build, layout).foreign) return;
      traced++;
      await expectSameFunction(build, layout, 1e-12);
    }),
    { seed: 5, numRuns: 120 },
  );
  expect(traced).toBeGreaterThan(40);
});
