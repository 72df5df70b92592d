import type { BinaryOp, UnaryOp } from "./graph.js";
import type { GraphBuilder } from "./graph-builder.js";

/** How a function or operator of the format is spelled in the graph's smaller set of operations. */
export interface Builtin {
  readonly arity: number;
  readonly build: (graph: GraphBuilder, a: number, b: number) => number;
}

const one = (build: Builtin["build"]): Builtin => ({ arity: 1, build });
const two = (build: Builtin["build"]): Builtin => ({ arity: 2, build });
const unary = (op: UnaryOp): Builtin => one((graph, a) => graph.unary(op, a));
const binary = (op: BinaryOp): Builtin => two((graph, a, b) => graph.binary(op, a, b));
const truth = (graph: GraphBuilder, a: number): number => graph.binary("ne", a, graph.constant(0));

const sameUnary = "abs sqrt exp log sin cos tan sinh cosh tanh asin acos atan erf erfc lgamma".split(" ") as UnaryOp[];
const sameBinary = "min max mod atan2 besselj bessely besseli".split(" ") as BinaryOp[];

export const builtinFunctions: ReadonlyMap<string, Builtin> = new Map([
  ...sameUnary.map((op): [string, Builtin] => [op, unary(op)]),
  ...sameBinary.map((op): [string, Builtin] => [op, binary(op)]),
  ["ln", unary("log")],
  ["log10", one(log10)],
  ["flr", unary("floor")],
  ["ceil", one((graph, a) => graph.unary("neg", graph.unary("floor", graph.unary("neg", a))))],
  ["heav", one((graph, a) => graph.binary("le", graph.constant(0), a))],
  ["sign", one(sign)],
]);

export const operators: Readonly<Record<string, Builtin>> = {
  "+": binary("add"),
  "-": binary("sub"),
  "*": binary("mul"),
  "/": binary("div"),
  "^": binary("pow"),
  "<": binary("lt"),
  "<=": binary("le"),
  ">": two((graph, a, b) => graph.binary("lt", b, a)),
  ">=": two((graph, a, b) => graph.binary("le", b, a)),
  "==": binary("eq"),
  "!=": binary("ne"),
  "&": two((graph, a, b) => graph.binary("min", truth(graph, a), truth(graph, b))),
  "|": two((graph, a, b) => graph.binary("max", truth(graph, a), truth(graph, b))),
};

function log10(graph: GraphBuilder, a: number): number {
  const value = graph.constantAt(a);
  if (value !== undefined) return graph.constant(Math.log10(value));
  return graph.binary("div", graph.unary("log", a), graph.constant(Math.LN10));
}

function sign(graph: GraphBuilder, a: number): number {
  const zero = graph.constant(0);
  return graph.binary("sub", graph.binary("lt", zero, a), graph.binary("lt", a, zero));
}
