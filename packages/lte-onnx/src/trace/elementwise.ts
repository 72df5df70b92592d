import type { GraphNode } from "../proto/model.js";
import { asFloats, asFlow, extend, perColumn, trySettle } from "./flow.js";
import { apply, asLine, type Formula } from "./formula.js";
import { numberAttribute, type Operator, type Operators } from "./operator.js";
import { need } from "./unsupported.js";
import type { Constant, Flow, Value } from "./value.js";

const WHOLE_ACTIVATIONS = ["Relu", "Tanh", "Sigmoid", "Softplus", "Sin", "Cos"];

/** For weights that the graph computes from constants, such as the square root of a variance. */
const ON_NUMBERS: Readonly<Record<string, (a: number, b: number) => number>> = {
  Add: (a, b) => a + b,
  Sub: (a, b) => a - b,
  Mul: (a, b) => a * b,
  Div: (a, b) => a / b,
  Pow: (a, b) => a ** b,
  Max: (a, b) => Math.max(a, b),
  Min: (a, b) => Math.min(a, b),
  Neg: (a) => -a,
  Abs: (a) => Math.abs(a),
  Sqrt: (a) => Math.sqrt(a),
  Exp: (a) => Math.exp(a),
  Log: (a) => Math.log(a),
  Reciprocal: (a) => 1 / a,
};

/** Operands of one element take any shape, and add axes of size 1 if their rank is higher. */
function broadcast(dims: readonly number[], operands: readonly (Value | undefined)[]): number[] {
  const rank = Math.max(...operands.map((operand) => operand?.dims.length ?? 0));
  return [...Array<number>(Math.max(0, rank - dims.length)).fill(1), ...dims];
}

function foldConstants(op: string, operands: readonly Constant[]): Constant {
  const [a, b = a] = operands;
  const large = a.data.length === 1 ? b : a;
  const dims = broadcast(large.dims, operands);
  need(Object.hasOwn(ON_NUMBERS, op));
  need(operands.every((operand) => operand.data.length === 1 || `${broadcast(operand.dims, operands)}` === `${dims}`));
  const data = large.data.map((_, i) => ON_NUMBERS[op](a.data[i % a.data.length], b.data[i % b.data.length]));
  return { kind: "constant", dims, data, content: "floats" };
}

/** Rows combined with a constant that differs from column to column. */
function scaleColumns(op: string, flow: Flow, values: Float64Array, flowFirst: boolean): Flow {
  need(op === "Add" || op === "Sub" || op === "Mul" || (op === "Div" && flowFirst));
  const sign = op === "Sub" && !flowFirst ? -1 : 1;
  const scale = values.map((value) => (op === "Mul" ? value : op === "Div" ? 1 / value : sign));
  const offset = values.map((value) => (op === "Add" ? value : op === "Sub" ? -sign * value : 0));
  return extend(flow, { kind: "scale", scale, offset });
}

/** Applies `build` to the operands' formulas, which must all be functions of the same z. */
function combine(
  op: string,
  operands: readonly (Value | undefined)[],
  build: (parts: (Formula | number)[]) => Formula,
): Flow {
  const flows = operands.filter((operand) => operand?.kind === "flow");
  const [first] = flows;
  need(first && flows.every((flow) => flow.chain === first.chain && `${flow.dims}` === `${first.dims}`));
  const formula = build(operands.map((operand) => (operand?.kind === "flow" ? operand.formula : scalar(operand))));
  const isLinear = flows.length === 1 && ["Add", "Sub", "Mul", "Neg"].includes(op);
  const { chain, width } = first;
  return {
    kind: "flow",
    chain,
    width,
    formula,
    dims: broadcast(first.dims, operands),
    blame: isLinear ? first.blame : op,
  };
}

function scalar(value: Value | undefined): number {
  const { data } = asFloats(value);
  need(data.length === 1);
  return data[0];
}

function traceElementwise(op: string, inputs: readonly (Value | undefined)[]): Value {
  const flows = inputs.filter((input) => input?.kind === "flow").map(asFlow);
  if (flows.length === 0) return foldConstants(op, inputs.map(asFloats));
  const [flow] = flows;
  if (inputs.length === 1) {
    // One activation may follow another directly. Other functions are pieces of one, and stay in its formula.
    const operand = WHOLE_ACTIVATIONS.includes(op) && !asLine(flow.formula) ? (trySettle(flow) ?? flow) : flow;
    return combine(op, [operand], (parts) => apply(op, ...parts));
  }
  const other = inputs.find((input) => input?.kind === "constant");
  const isBias = other?.dims.length && flow.width === 1 && op === "Add" && asLine(flow.formula);
  if (other && (other.data.length !== 1 || isBias)) {
    const scaled = scaleColumns(op, flow, perColumn(other, flow), inputs[0] === flow);
    return { ...scaled, dims: broadcast(flow.dims, inputs) };
  }
  return combine(op, inputs, (parts) => apply(op, ...parts));
}

/** Before operator set 7, `axis` could line a constant up with the rows in place of the columns. */
function checkOldBroadcast(node: GraphNode, inputs: readonly (Value | undefined)[]): void {
  const [a, b] = inputs.map((input) => input?.dims.length ?? 0);
  need(numberAttribute(node, "axis", a - b) === a - b);
}

const unary: Operator = { arity: [1, 1], trace: (inputs, node) => traceElementwise(node.op, inputs) };

const binary: Operator = {
  arity: [2, 2],
  attributes: ["broadcast", "axis"],
  trace(inputs, node) {
    checkOldBroadcast(node, inputs);
    // An exponent may be an integer tensor.
    const [a, b] = inputs;
    const isExponent = node.op === "Pow" && b?.kind === "constant" && b.content === "integers";
    return traceElementwise(node.op === "Sum" ? "Add" : node.op, [a, isExponent ? { ...b, content: "floats" } : b]);
  },
};

/** Whether a comparison is strict does not matter: `Where` accepts it only where both branches meet. */
const comparison: Operator = {
  arity: [2, 2],
  trace(inputs, node) {
    for (const input of inputs) if (input?.kind === "flow") asFlow(input);
    const flow = combine(node.op, inputs, ([a, b]) => {
      const above = apply("Positive", apply("Sub", a, b));
      return node.op.startsWith("Greater") ? above : apply("Sub", 1, above);
    });
    return { ...flow, isCondition: true };
  },
};

const where: Operator = {
  arity: [3, 3],
  trace(inputs) {
    need(inputs.every((input, i) => (input?.kind === "flow" && input.isCondition === true) === (i === 0)));
    return extend(combine("Where", inputs, (parts) => apply("Where", ...parts)));
  },
};

const FLOAT32_MAX = 3.4e38;

const clip: Operator = {
  arity: [1, 3],
  attributes: ["min", "max"],
  trace([x, min, max], node) {
    const low = min ? scalar(min) : numberAttribute(node, "min", -FLOAT32_MAX);
    const high = max ? scalar(max) : numberAttribute(node, "max", FLOAT32_MAX);
    // Exporters write a missing bound as the largest float32 or as infinity.
    need(low <= -FLOAT32_MAX || high >= FLOAT32_MAX);
    if (low <= -FLOAT32_MAX && high >= FLOAT32_MAX) return asFlow(x);
    return combine("Clip", [asFlow(x)], ([z]) => (high >= FLOAT32_MAX ? apply("Max", z, low) : apply("Min", z, high)));
  },
};

function each(names: string, operator: Operator): Operators {
  return Object.fromEntries(names.split(" ").map((name) => [name, operator]));
}

export const elementwiseOperators: Operators = {
  ...each(`${WHOLE_ACTIVATIONS.join(" ")} Exp Log Abs Neg Sqrt Reciprocal`, unary),
  ...each("Add Sum Sub Mul Div Pow Max Min", binary),
  ...each("Greater GreaterOrEqual Less LessOrEqual", comparison),
  Where: where,
  Clip: clip,
};
