import type { Graph, GraphNode } from "./graph.js";

export function operandsOf(node: GraphNode): number[] {
  if (node.op === "select") return [node.test, node.a, node.b];
  if ("b" in node) return [node.a, node.b];
  return "a" in node ? [node.a] : [];
}

/** The nodes that the roots depend on, themselves included, in an order fit for evaluation. */
export function reachable(nodes: readonly GraphNode[], roots: readonly number[]): number[] {
  const found = new Set(roots);
  // A set's iterator also visits what is added on the way, so a deep graph needs no recursion.
  for (const id of found) for (const operand of operandsOf(nodes[id])) found.add(operand);
  return [...found].sort((a, b) => a - b);
}

/** The same graph without the nodes that no result depends on. */
export function prune(graph: Graph): Graph {
  const kept = reachable(graph.nodes, [...graph.derivatives, ...graph.aux]);
  const positions = new Int32Array(graph.nodes.length);
  for (const [position, id] of kept.entries()) positions[id] = position;
  const move = (id: number): number => positions[id];
  const nodes = kept.map((id): GraphNode => {
    const node = graph.nodes[id];
    if (node.op === "select") return { op: "select", test: move(node.test), a: move(node.a), b: move(node.b) };
    if ("b" in node) return { op: node.op, a: move(node.a), b: move(node.b) };
    return "a" in node ? { op: node.op, a: move(node.a) } : node;
  });
  return { nodes, derivatives: graph.derivatives.map(move), aux: graph.aux.map(move) };
}
