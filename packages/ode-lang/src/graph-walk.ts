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

/** The same operation on other operands. */
export function withOperands(node: GraphNode, move: (id: number) => number): GraphNode {
  if (node.op === "select") return { op: "select", test: move(node.test), a: move(node.a), b: move(node.b) };
  if ("b" in node) return { op: node.op, a: move(node.a), b: move(node.b) };
  return "a" in node ? { ...node, a: move(node.a) } : node;
}

/** Everything of a graph but its nodes, with each result at another position. */
export function moveResults(graph: Omit<Graph, "nodes">, move: (id: number) => number): Omit<Graph, "nodes"> {
  const { derivatives, aux, events, switches, measures } = graph;
  const movedEvents = events?.map((event) => ({
    ...event,
    root: move(event.root),
    resets: event.resets.map(({ state, value }) => ({ state, value: move(value) })),
  }));
  return {
    derivatives: derivatives.map((id) => move(id)),
    aux: aux.map((id) => move(id)),
    ...(movedEvents && { events: movedEvents }),
    ...(switches && { switches: switches.map((id) => move(id)) }),
    ...(measures && { measures: measures.map((measure) => ({ ...measure, value: move(measure.value) })) }),
  };
}

/** The same graph without the nodes that no result depends on. */
export function prune(graph: Graph): Graph {
  const results: number[] = [];
  moveResults(graph, (id) => results.push(id));
  const kept = reachable(graph.nodes, results);
  const positions = new Int32Array(graph.nodes.length);
  for (const [position, id] of kept.entries()) positions[id] = position;
  const move = (id: number): number => positions[id];
  return { nodes: kept.map((id) => withOperands(graph.nodes[id], move)), ...moveResults(graph, move) };
}

/** What a `lookup` node gives. */
export function lookUp(values: readonly number[], position: number): number {
  return values[position > 0 ? Math.min(Math.floor(position), values.length - 1) : 0];
}
