import type { Graph } from "./graph.js";
import { reachable } from "./graph-walk.js";

/** Whether one event assigns a state that the root of another depends on, so that it may set that one off. */
export function eventsCascade({ nodes, events = [] }: Graph): boolean {
  const assigners = new Map<number, number[]>();
  for (const [index, { resets }] of events.entries()) {
    for (const { state } of resets) assigners.set(state, [...(assigners.get(state) ?? []), index]);
  }
  return events.some(({ root }, index) =>
    reachable(nodes, [root]).some((id) => {
      const node = nodes[id];
      return node.op === "state" && assigners.get(node.index)?.some((other) => other !== index);
    }),
  );
}
