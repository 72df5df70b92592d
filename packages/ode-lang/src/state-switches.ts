import { distinctRoots } from "./distinct-roots.js";
import { Edges } from "./edges.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf, reachable } from "./graph-walk.js";
import { anyPart, statesOf } from "./node-facts.js";
import { type Start, smoothWindows } from "./smooth-windows.js";
import type { Watched } from "./switch-times.js";

/** Corners hide nothing alone, but this many in one state can make a hat. */
const cornersOfHat = 3;

/** A floor under a gate's time constant is no window, though the gate's formula may turn. */
const isBeyondPolynomial = anyPart((node, g, id) => {
  if (!(g.needs[id] & needs.states)) return false;
  return node.op === "div" ? g.needs[node.b] > needs.params : !["state", "add", "sub", "mul", "neg"].includes(node.op);
});

const mayHaveNoValue = anyPart((node, g, id) => {
  if (node.op === "div") return g.constantAt(node.b) === undefined;
  return g.needs[id] > needs.params && ["sqrt", "log", "pow", "asin", "acos"].includes(node.op);
});

/**
 * The roots of the jumps, windows and sharp bumps that depend on a state. Each costs a solver time at every step, so
 * lone corners, lone smooth steps and gentle curves are left to the step control. `given` holds the roots of nodes that are known better.
 */
export function findStateSwitches(
  g: GraphBuilder,
  { values, roots }: Watched,
  start: Start,
  given: ReadonlyMap<number, readonly number[]> = new Map(),
): number[] {
  const edges = new Edges(g);
  const zero = g.constant(0);
  const ids = reachable(g.nodes, values).filter((id) => g.needs[id] & needs.states);
  const found: number[][] = [];
  const corners = new Map<number, Set<number>>();
  for (const id of ids) {
    const { op } = g.nodes[id];
    const [a, b] = operandsOf(g.nodes[id]);
    if (given.has(id)) found.push([...(given.get(id) as readonly number[])]);
    else if (op === "lt" || op === "le") found.push(edges.between(b, a));
    else if (op === "floor" || op === "mod") found.push(edges.atMultiples(a, b ?? g.constant(1)));
    else if (op === "atan2") found.push(edges.between(a, zero));
    else if (op === "abs" || op === "min" || op === "max") {
      const sides = edges.between(a, b ?? zero).filter((side) => !isBeyondPolynomial(g, side));
      if (isWindow(g, sides)) found.push(sides);
      for (const side of distinctRoots(g, sides)) {
        const [state, other] = statesOf(g, side);
        if (other === undefined) corners.set(state, (corners.get(state) ?? new Set<number>()).add(side));
      }
    }
  }
  for (const sides of corners.values()) if (sides.size >= cornersOfHat) found.push([...sides]);
  for (const root of roots) {
    const sides = g.needs[root] & needs.states ? edges.between(root, zero) : [];
    // A step that ends halfway between two edges has ended inside the window. One that ends on an edge might not have.
    if (isWindow(g, sides)) found.push(sides.length === 2 ? middlesOf(g, sides) : sides);
  }
  found.push(smoothWindows(g, ids, start, edges));
  return distinctRoots(g, found.flat()).map((root) => withValueEverywhere(g, root));
}

function isWindow(g: GraphBuilder, sides: readonly number[]): boolean {
  const states = sides.flatMap((side) => statesOf(g, side));
  return new Set(states).size < states.length;
}

/** Two edges may run the same way or opposite ways. Their sum or their difference is zero between them. */
function middlesOf(g: GraphBuilder, [a, b]: readonly number[]): number[] {
  return [g.add(a, b), g.sub(a, b)];
}

/** A root in a branch that is not taken may have no value. There it counts as positive. */
function withValueEverywhere(g: GraphBuilder, root: number): number {
  return mayHaveNoValue(g, root)
    ? g.select(g.binary("eq", g.sub(root, root), g.constant(0)), root, g.constant(1))
    : root;
}
