import type { BinaryOp, GraphNode, UnaryOp } from "./graph.js";
import { lookUp } from "./graph-walk.js";
import { scalarOps } from "./scalar-ops.js";

/** Bounds on a value, but for rounding. */
export type Interval = readonly [low: number, high: number];

const anything: Interval = [-Infinity, Infinity];

/** Monotone functions, each with the lowest and highest operand at which it has a value. */
const monotone: Partial<Record<UnaryOp | BinaryOp, Interval>> = {
  neg: anything,
  floor: anything,
  exp: anything,
  tanh: anything,
  sinh: anything,
  atan: anything,
  erf: anything,
  erfc: anything,
  sqrt: [0, Infinity],
  log: [0, Infinity],
  asin: [-1, 1],
  acos: [-1, 1],
};

function hull(...values: number[]): Interval {
  const low = Math.min(...values);
  return Number.isNaN(low) ? anything : [low, Math.max(...values)];
}

export const holdsZero = ([low, high]: Interval): boolean => low <= 0 && high >= 0;

const magnitude = (a: Interval): Interval => hull(Math.abs(a[0]), Math.abs(a[1]), holdsZero(a) ? 0 : Math.abs(a[0]));

/** 0·∞ counts as 0, since an infinite bound stands for a large number. */
const times = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b);

const holdsAngle = ([low, high]: Interval, angle: number, period: number): boolean =>
  Math.ceil((low - angle) / period) <= (high - angle) / period;

function wave(op: "sin" | "cos", a: Interval): Interval {
  const crest = op === "sin" ? Math.PI / 2 : 0;
  const [low, high] = hull(Math[op](a[0]), Math[op](a[1]));
  return [holdsAngle(a, crest + Math.PI, 2 * Math.PI) ? -1 : low, holdsAngle(a, crest, 2 * Math.PI) ? 1 : high];
}

function corners(apply: (a: number, b: number) => number, a: Interval, b: Interval): Interval {
  return hull(apply(a[0], b[0]), apply(a[0], b[1]), apply(a[1], b[0]), apply(a[1], b[1]));
}

function power(a: Interval, b: Interval): Interval {
  if (b[0] !== b[1] || !Number.isInteger(b[0])) return corners(Math.pow, [Math.max(0, a[0]), Math.max(0, a[1])], b);
  if (b[0] % 2 === 0) return corners(Math.pow, magnitude(a), b);
  return b[0] < 0 && holdsZero(a) ? anything : corners(Math.pow, a, b);
}

/** The special functions turn over about a unit of their operand, so on a shorter stretch three points bound them. */
function sampled(apply: (a: number, b: number) => number, a: Interval, b: Interval): Interval {
  const width = a[1] - a[0] + (b[1] - b[0]);
  if (!(width < 0.5)) return anything;
  const [low, high] = hull(...corners(apply, a, b), apply(a[0] / 2 + a[1] / 2, b[0] / 2 + b[1] / 2));
  return [low - (high - low), high + (high - low)];
}

/** Bounds on an operation's result, from bounds on its operands. */
export function boundNode(node: GraphNode, [a, b = a, c]: readonly Interval[]): Interval {
  if (node.op === "select") return !holdsZero(a) ? b : a[0] === a[1] ? c : hull(...b, ...c);
  if (node.op === "lookup") {
    return Math.floor(a[0]) === Math.floor(a[1]) ? hull(lookUp(node.values, a[0])) : anything;
  }
  const op = node.op as UnaryOp | BinaryOp;
  const apply = scalarOps[op];
  const domain = monotone[op];
  if (domain) return hull(...a.map((end) => apply(Math.min(Math.max(end, domain[0]), domain[1]), 0)));
  switch (op) {
    case "abs":
    case "cosh":
      return corners(apply, magnitude(a), b);
    case "sin":
    case "cos":
      return wave(op, a);
    case "tan":
      return holdsAngle(a, Math.PI / 2, Math.PI) ? anything : corners(apply, a, b);
    case "mul": {
      const factor = "b" in node && node.a === node.b ? magnitude(a) : undefined;
      return corners(times, factor ?? a, factor ?? b);
    }
    case "div":
      return holdsZero(b) ? anything : corners(apply, a, b);
    case "pow":
      return power(a, b);
    case "eq":
    case "ne":
      return a[1] < b[0] || b[1] < a[0] || (a[0] === a[1] && b[0] === b[1]) ? hull(apply(a[0], b[0])) : [0, 1];
    case "mod": {
      const [first, last] = corners((x, y) => Math.floor(x / y), a, b);
      const period = magnitude(b)[1];
      return first === last && b[0] > 0 ? corners(apply, a, b) : [b[0] > 0 ? 0 : -2 * period, period];
    }
    case "atan2":
      return holdsZero(a) && b[0] <= 0 ? [-Math.PI, Math.PI] : corners(apply, a, b);
    case "add":
    case "sub":
    case "min":
    case "max":
    case "lt":
    case "le":
      return corners(apply, a, b);
    default:
      return sampled(apply, a, b);
  }
}
