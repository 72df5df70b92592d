import { InputError, type Rhs } from "@deep-euler/ode-core";
import type { Graph, GraphNode } from "./graph.js";
import { lookUp, operandsOf, prune, reachable } from "./graph-walk.js";
import { scalarOps } from "./scalar-ops.js";

/** V8 does not optimise a very long function, and one with too many variables overflows the stack. */
const nodesPerFunction = 1_000;

const arithmetic: Readonly<Record<string, string>> = { add: "+", sub: "-", mul: "*", div: "/" };

/**
 * Compiles a graph to a JavaScript function that writes the value of each root into its third argument.
 * The code is made of numbers and our own names for operations alone. No text of the model reaches it.
 */
export function compileGraph(graph: Graph, roots: readonly number[] = graph.derivatives): Rhs {
  checkGraph(graph, roots);
  const { nodes } = graph;
  const order = reachable(nodes, roots).filter((id) => operandsOf(nodes[id]).length > 0);
  const parts = new Map(order.map((id, position) => [id, Math.floor(position / nodesPerFunction)]));
  const bodies: string[][] = Array.from({ length: Math.ceil(order.length / nodesPerFunction) || 1 }, () => []);
  // A value that a later function needs is passed on in the array `s`.
  const slots = new Map<number, number>();
  const spell = (id: number, part: number): string => {
    const home = parts.get(id);
    if (home === undefined) return spellInput(nodes[id]);
    if (home === part) return `v${id}`;
    if (!slots.has(id)) bodies[home].push(`s[${slots.set(id, slots.size).size - 1}] = v${id};`);
    return `s[${slots.get(id)}]`;
  };

  const tables: (readonly number[])[] = [];
  for (const [id, part] of parts) {
    const node = nodes[id];
    const operands = operandsOf(node).map((operand) => spell(operand, part));
    if (node.op === "lookup") operands.unshift(`tables[${tables.push(node.values) - 1}]`);
    bodies[part].push(`const v${id} = ${spellOperation(node.op, operands)};`);
  }
  for (const [index, id] of roots.entries()) {
    const part = parts.get(id) ?? 0;
    bodies[part].push(`out[${index}] = ${spell(id, part)};`);
  }

  const functions = bodies.map((body, part) => `function f${part}(t, y, out, p) {\n${body.join("\n")}\n}`);
  const calls = bodies.map((_, part) => `f${part}(t, y, out, p);`).join(" ");
  const entry = bodies.length === 1 ? "f0" : `function (t, y, out, p) { ${calls} }`;
  const code = `"use strict";\n${functions.join("\n")}\nreturn ${entry};`;
  const scope = { s: new Float64Array(slots.size), tables, lookup: lookUp, ...scalarOps };
  return new Function(...Object.keys(scope), code)(...Object.values(scope));
}

/** Puts off compiling to the first call, for what many solves never need. */
export function compileLazily(compile: () => Rhs): Rhs {
  let compiled: Rhs | undefined;
  return (t: number, y: Float64Array, out: Float64Array, p: Float64Array): void => {
    compiled ??= compile();
    compiled(t, y, out, p);
  };
}

/** One node's value as a function. */
export function compileValue(
  nodes: readonly GraphNode[],
  root: number,
): (t: number, y: Float64Array, p: Float64Array) => number {
  const evaluate = compileLazily(() => compileGraph(prune({ nodes, derivatives: [root], aux: [] })));
  const out = new Float64Array(1);
  return (t: number, y: Float64Array, p: Float64Array): number => {
    evaluate(t, y, out, p);
    return out[0];
  };
}

function spellInput(node: GraphNode): string {
  if (node.op === "const") return Object.is(node.value, -0) ? "(-0)" : `(${node.value})`;
  if (node.op === "state") return `y[${node.index}]`;
  return node.op === "param" ? `p[${node.index}]` : "t";
}

function spellOperation(op: GraphNode["op"], [a, b, c]: readonly string[]): string {
  if (op === "select") return `${a} !== 0 ? ${b} : ${c}`;
  if (op === "neg") return `-${a}`;
  if (op in arithmetic) return `${a} ${arithmetic[op]} ${b}`;
  // Calls through `Math` become machine instructions, and the engine inlines our own short functions.
  return `${op in Math ? "Math." : ""}${op}(${b === undefined ? a : `${a}, ${b}`})`;
}

/** A graph is plain data and may come from anywhere, so everything that is written into code is checked. */
function checkGraph({ nodes }: Graph, roots: readonly number[]): void {
  const below = (end: number, id: number): boolean => Number.isInteger(id) && id >= 0 && id < end;
  const bad = nodes.findIndex((node, id) => {
    if (node.op === "const") return typeof node.value !== "number" || "a" in node;
    if (node.op === "state" || node.op === "param") return !below(2 ** 31, node.index) || "a" in node;
    const operands = operandsOf(node);
    if (node.op === "time") return operands.length > 0;
    if (node.op === "lookup") return !Array.isArray(node.values) || node.values.length === 0 || !below(id, node.a);
    const known = node.op === "select" || (typeof node.op === "string" && Object.hasOwn(scalarOps, node.op));
    return !known || operands.length === 0 || !operands.every((operand) => below(id, operand));
  });
  if (bad >= 0) throw new InputError(`compileGraph: node ${bad} is no known operation on earlier nodes.`);
  if (!roots.every((id) => below(nodes.length, id))) {
    throw new InputError(`compileGraph: each root must be the position of one of the graph's ${nodes.length} nodes.`);
  }
}

/** The values of nodes that depend on parameters alone, as a function of those. */
export function compileConstants(
  nodes: readonly GraphNode[],
  roots: readonly number[],
): (p: Float64Array) => Float64Array {
  const evaluate = compileGraph({ nodes, derivatives: roots, aux: [] });
  return (p: Float64Array): Float64Array => {
    const values = new Float64Array(roots.length);
    evaluate(0, new Float64Array(0), values, p);
    return values;
  };
}
