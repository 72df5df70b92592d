import { type GraphBuilder, needs, operandsOf, reachable } from "@deep-euler/ode-lang/internal";
import type { Equations } from "./equations.js";

const JUMPS: ReadonlySet<string> = new Set(["lt", "le", "floor", "mod", "lookup"]);

/** Marks the nodes that jump as something changes. `causes` has the bits of `needs` for what that may be. */
export function findJumps({ nodes, needs: dependence }: GraphBuilder, causes: number): Uint8Array {
  const jumps = new Uint8Array(nodes.length);
  nodes.forEach((node, id) => {
    jumps[id] = Number(
      (JUMPS.has(node.op) && (dependence[id] & causes) !== 0) || operandsOf(node).some((operand) => jumps[operand]),
    );
  });
  return jumps;
}

/** For each min, max and abs of the states in f, a node that is 1 on one side of its kink and 0 on the other. */
export function findKinks({ graph: g, slopes }: Equations): number[] {
  return reachable(g.nodes, slopes).flatMap((id) => {
    const node = g.nodes[id];
    if ((g.needs[id] & needs.states) === 0) return [];
    if (node.op === "abs") return [g.binary("lt", node.a, g.constant(0))];
    return node.op === "min" || node.op === "max" ? [g.binary("lt", node.a, node.b)] : [];
  });
}

/** For each jump in these nodes, a smooth node that is zero there. Steps find that far sooner than by halving. */
export function markJumps(g: GraphBuilder, roots: readonly number[]): number[] {
  const atWholeNumbers = (x: number): number => g.unary("sin", g.mul(g.constant(Math.PI), x));
  return reachable(g.nodes, roots).flatMap((id) => {
    const node = g.nodes[id];
    if (node.op === "floor") return [atWholeNumbers(node.a)];
    if (node.op === "mod") return [atWholeNumbers(g.div(node.a, node.b))];
    return node.op === "lt" || node.op === "le" ? [g.sub(node.a, node.b)] : [];
  });
}
