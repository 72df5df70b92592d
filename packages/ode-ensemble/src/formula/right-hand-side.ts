import type { Graph, GraphNode } from "@deep-euler/ode-lang";
import { type Formula, needs, type Term } from "./formula.js";

/** The derivatives at a time and a state. */
export type RightHandSide = (t: Term, y: readonly Term[]) => Term[];

/** Operations for which one rounding of an operand can mean another branch, or NaN. */
const ABRUPT: ReadonlySet<string> = new Set("floor mod lt le eq ne select sqrt log pow asin acos".split(" "));

function operands(node: GraphNode): number[] {
  if (node.op === "select") return [node.test, node.a, node.b];
  return "b" in node ? [node.a, node.b] : "a" in node ? [node.a] : [];
}

/** Marks the nodes that must round exactly as the model wrote them. */
function findExact({ nodes }: Graph): Uint8Array {
  const exact = new Uint8Array(nodes.length);
  for (let i = nodes.length - 1; i >= 0; i--) {
    if (exact[i] || ABRUPT.has(nodes[i].op)) for (const operand of operands(nodes[i])) exact[operand] = 1;
  }
  return exact;
}

/** A quotient whose divisor is computed far less often than it is, and can be inverted there. */
function hasSteadyDivisor(formula: Formula, [a, b]: readonly Term[]): boolean {
  const size = Math.abs(formula.constantAt(b) ?? 1);
  const steady = !(formula.needs[b] & (needs.state | needs.time));
  return steady && (formula.needs[a] & needs.state) !== 0 && size > 1e-30 && size < 1e30;
}

/** Writes a model's equations into a formula, once for each call. */
export function inlineGraph(formula: Formula, graph: Graph, params: readonly Term[]): RightHandSide {
  const exact = findExact(graph);
  return (t, y) => {
    const terms: Term[] = [];
    const termOf = (node: GraphNode, index: number): Term => {
      if (node.op === "const") return formula.constant(node.value);
      if (node.op === "time") return t;
      if (node.op === "lookup") throw new Error("A kernel cannot read a table.");
      if ("index" in node) return (node.op === "state" ? y : params)[node.index];
      const args = operands(node).map((operand) => terms[operand]);
      if (node.op !== "div" || exact[index] || !hasSteadyDivisor(formula, args)) return formula.apply(node.op, ...args);
      return formula.mul(args[0], formula.apply("div", formula.constant(1), args[1]));
    };
    for (const [index, node] of graph.nodes.entries()) terms.push(termOf(node, index));
    return graph.derivatives.map((index) => terms[index]);
  };
}
