import type { Activation } from "@deep-euler/deep-stepper";
import { CorrectorError } from "@deep-euler/deep-stepper";
import { asFloats, asFlow, extend, hasColumnAxis, perColumn, scaleStep } from "./flow.js";
import { type Context, numberAttribute, type Operators } from "./operator.js";
import { transpose } from "./shapes.js";
import { need } from "./unsupported.js";
import type { Constant, Flow, Step, Value } from "./value.js";

/** @param matrix One row for each output. */
function multiply(flow: Flow, matrix: Constant): Flow {
  need(hasColumnAxis(flow) && matrix.dims.length === 2 && matrix.data.length > 0);
  const [rows, columns] = matrix.dims;
  if (columns !== flow.width) {
    throw new CorrectorError(
      `A layer of the network takes ${columns} values, but is given ${flow.width}. Check that \`inputs\` names one for each column.`,
    );
  }
  return extend(flow, { kind: "matrix", weights: matrix.data, rows });
}

function activate(activation: Activation, alpha?: number): Step {
  return { kind: "activation", activation, alpha };
}

/** A slope for each column is no activation of ours, but it is relu(z) − slope · relu(−z) in twice as many units. */
function parametricRelu(flow: Flow, slopes: Float64Array, context: Context): Flow {
  if (slopes.every((slope) => slope === slopes[0])) return extend(flow, activate("leakyRelu", slopes[0]));
  const n = flow.width;
  context.reserve(4 * n * n);
  const split = new Float64Array(2 * n * n);
  const merge = new Float64Array(2 * n * n);
  for (let i = 0; i < n; i++) {
    split[i * n + i] = 1;
    split[(n + i) * n + i] = -1;
    merge[i * 2 * n + i] = 1;
    merge[i * 2 * n + n + i] = -slopes[i];
  }
  return extend(flow, { kind: "matrix", weights: split, rows: 2 * n }, activate("relu"), {
    kind: "matrix",
    weights: merge,
    rows: n,
  });
}

/** outer · activation(inner · z). */
function scaled(x: Value | undefined, inner: number, activation: Step, outer: number): Flow {
  const flow = asFlow(x);
  return extend(flow, scaleStep(flow.width, inner, 0), activation, scaleStep(flow.width, outer, 0));
}

/** Operators that are a whole layer or a whole activation. The defaults of attributes are float32 numbers. */
export const layerOperators: Operators = {
  MatMul: {
    arity: [2, 2],
    trace([a, b]) {
      if (a?.kind === "flow") return multiply(asFlow(a), transpose(asFloats(b)));
      need(b?.dims.length === 1);
      return multiply(asFlow(b), asFloats(a));
    },
  },
  Gemm: {
    arity: [2, 3],
    attributes: ["alpha", "beta", "transA", "transB", "broadcast"],
    trace([a, b, c], node) {
      need(numberAttribute(node, "transA", 0) === 0 && a?.dims.length === 2);
      const flow = multiply(asFlow(a), numberAttribute(node, "transB", 0) ? asFloats(b) : transpose(asFloats(b)));
      const beta = numberAttribute(node, "beta", 1);
      const offset = c ? perColumn(c, flow).map((bias) => beta * bias) : new Float64Array(flow.width);
      return extend(flow, {
        kind: "scale",
        scale: new Float64Array(flow.width).fill(numberAttribute(node, "alpha", 1)),
        offset,
      });
    },
  },
  BatchNormalization: {
    arity: [5, 5],
    attributes: ["epsilon", "momentum", "spatial", "is_test", "training_mode"],
    trace([x, ...statistics], node, { opset }) {
      const flow = asFlow(x);
      const isFrozen =
        numberAttribute(node, "training_mode", 0) === 0 && numberAttribute(node, "is_test", opset >= 7 ? 1 : 0) !== 0;
      // It normalises axis 1, so that must be the one of the columns.
      need(isFrozen && node.outputs.length === 1 && flow.dims[1] === flow.width);
      const [gain, bias, mean, variance] = statistics.map((statistic) => perColumn(statistic, flow));
      const epsilon = numberAttribute(node, "epsilon", Math.fround(1e-5));
      const scale = gain.map((value, i) => value / Math.sqrt(variance[i] + epsilon));
      return extend(flow, { kind: "scale", scale, offset: bias.map((value, i) => value - mean[i] * scale[i]) });
    },
  },
  Dropout: {
    arity: [1, 3],
    attributes: ["ratio", "seed", "is_test"],
    trace([x, , training], node, { opset }) {
      const isOff = !training || (training.kind === "constant" && training.data.every((value) => value === 0));
      need(isOff && numberAttribute(node, "is_test", opset >= 7 ? 1 : 0) !== 0);
      return asFlow(x);
    },
  },
  "ai.onnx.ml.Scaler": {
    arity: [1, 1],
    attributes: ["offset", "scale"],
    trace([x], node) {
      const flow = asFlow(x);
      const [offset, scale] = ["offset", "scale"].map((name) => {
        const list = node.attributes.get(name);
        need(list?.kind === "floats");
        const data = Float64Array.from(list.value);
        return perColumn({ kind: "constant", dims: [data.length], data, content: "floats" }, flow);
      });
      return extend(flow, { kind: "scale", scale, offset: offset.map((value, i) => -value * scale[i]) });
    },
  },
  LeakyRelu: {
    arity: [1, 1],
    attributes: ["alpha"],
    trace: ([x], node) => extend(asFlow(x), activate("leakyRelu", numberAttribute(node, "alpha", Math.fround(0.01)))),
  },
  PRelu: {
    arity: [2, 2],
    trace: ([x, slope], _node, context) => parametricRelu(asFlow(x), perColumn(slope, asFlow(x)), context),
  },
  Elu: {
    arity: [1, 1],
    attributes: ["alpha"],
    trace: ([x], node) => extend(asFlow(x), activate("elu", numberAttribute(node, "alpha", 1))),
  },
  Selu: {
    arity: [1, 1],
    attributes: ["alpha", "gamma"],
    trace([x], node, { opset }) {
      need(opset >= 6);
      const alpha = numberAttribute(node, "alpha", Math.fround(1.6732632423543772));
      return scaled(x, 1, activate("elu", alpha), numberAttribute(node, "gamma", Math.fround(1.0507009873554805)));
    },
  },
  Celu: {
    arity: [1, 1],
    attributes: ["alpha"],
    trace([x], node) {
      const alpha = numberAttribute(node, "alpha", 1);
      need(alpha > 0);
      return scaled(x, 1 / alpha, activate("elu", 1), alpha);
    },
  },
  Softsign: { arity: [1, 1], trace: ([x]) => extend(asFlow(x), activate("softsign")) },
  Gelu: {
    arity: [1, 1],
    attributes: ["approximate"],
    trace([x], node) {
      // The form with the error function differs from ours by up to 5e-4.
      const form = node.attributes.get("approximate");
      need(form?.kind === "string" && form.value === "tanh");
      return extend(asFlow(x), activate("gelu"));
    },
  },
};
