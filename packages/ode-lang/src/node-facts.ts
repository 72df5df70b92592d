import type { GraphNode } from "./graph.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf } from "./graph-walk.js";

/** `statesOf` lists no more. A formula of so many states is a mean field, not a window in one of them. */
export const mostStates = 8;

/**
 * A fact about a node that follows from the same fact about its operands. Each is found once, so that a thousand
 * switches that share one long sum do not each walk it.
 */
function inherited<T>(find: (g: GraphBuilder, id: number, operands: T[]) => T): (g: GraphBuilder, id: number) => T {
  const known = new WeakMap<GraphBuilder, T[]>();
  return (g: GraphBuilder, id: number): T => {
    const facts = known.get(g) ?? [];
    known.set(g, facts);
    while (facts.length <= id) {
      const operands = operandsOf(g.nodes[facts.length]).map((operand) => facts[operand]);
      facts.push(find(g, facts.length, operands));
    }
    return facts[id];
  };
}

/** Makes the question whether a node, or any that it is made of, passes a test. */
export function anyPart(
  test: (node: GraphNode, g: GraphBuilder, id: number) => boolean,
): (g: GraphBuilder, id: number) => boolean {
  return inherited((g, id, operands) => operands.includes(true) || test(g.nodes[id], g, id));
}

/** The same for one of these operations on something that moves. */
export function anyOperation(...ops: string[]): (g: GraphBuilder, id: number) => boolean {
  return anyPart(({ op }, g, id) => g.needs[id] > needs.params && ops.includes(op));
}

/** The nodes of the states that a node depends on. */
export const statesOf = inherited<readonly number[]>((g, id, operands) => {
  if (g.nodes[id].op === "state") return [id];
  const lists = operands.filter((states) => states.length > 0);
  return lists.length === 1 ? lists[0] : [...new Set(lists.flat())].slice(-mostStates);
});
