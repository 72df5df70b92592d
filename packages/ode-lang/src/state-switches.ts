import { compileGraph } from "./compile-graph.js";
import { distinctRoots } from "./distinct-roots.js";
import { Edges } from "./edges.js";
import type { GraphNode } from "./graph.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf, prune, reachable } from "./graph-walk.js";
import type { Watched } from "./switch-times.js";
import { coreOf, findTransitions, flankDecays, type Transition } from "./transitions.js";

/** Where a solve is expected to start. It decides what counts as steep. */
export interface Start {
  readonly t0: number;
  readonly y0: Float64Array;
  readonly p: Float64Array;
}

/**
 * A step can be about as long as the way that the state has come, and the gaps between its stages half of that. So a
 * bump can hide if it dies away by this many factors of e before the start, or before 0. A channel's gate has about 10.
 */
const steepDecay = 50;
/** The same for one with a long tail, as 1/(1+u^2) has at u = 100. */
const steepSlowDecay = 9;
/** A power of this degree is a step in all but name, as in x^n/(k^n+x^n). */
const steepDegree = 20;
/** Corners hide nothing alone, but this many in one state can make a hat. */
const cornersOfHat = 3;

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
      const sides = edges.between(a, b ?? zero).filter((side) => isPolynomial(g, side));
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

/** A floor under a gate's time constant is no window, though the gate's formula may turn. */
function isPolynomial(g: GraphBuilder, root: number): boolean {
  return reachable(g.nodes, [root]).every((id) => {
    const node = g.nodes[id];
    if (!(g.needs[id] & needs.states)) return true;
    return node.op === "div"
      ? g.needs[node.b] <= needs.params
      : ["state", "add", "sub", "mul", "neg"].includes(node.op);
  });
}

/** The edges of steep bumps, and of steep steps that make a window with another: in one state, or as a product. */
function smoothWindows(g: GraphBuilder, ids: readonly number[], start: Start, edges: Edges): number[] {
  const steep = steepTransitions(g, ids, start);
  const multiplied = findMultiplied(g, ids, steep);
  const centresOf = ({ centre }: Transition): number[] => edges.between(centre, g.constant(0));
  const counts = new Map<number, number>();
  for (const side of distinctRoots(g, steep.filter(({ isBump }) => !isBump).flatMap(centresOf))) {
    for (const state of statesOf(g, side)) counts.set(state, (counts.get(state) ?? 0) + 1);
  }
  const isPaired = ({ node, centre }: Transition): boolean =>
    multiplied.has(node) || statesOf(g, centre).some((state) => (counts.get(state) ?? 0) > 1);
  return steep
    .filter((transition) => transition.isBump || isPaired(transition))
    .flatMap((transition) => [
      ...centresOf(transition),
      ...flankDecays.flatMap((level) => edges.between(transition.decay, g.constant(level))),
    ]);
}

/** The transitions that meet another in a product, as in s(x)*(1-s(y)). Sums of several are not followed. */
function findMultiplied(g: GraphBuilder, ids: readonly number[], steep: readonly Transition[]): Set<number> {
  const sources = new Map(steep.map(({ node }) => [node, node]));
  const multiplied = new Set<number>();
  for (const id of steep.length > 1 ? ids : []) {
    const inherited = [...new Set(operandsOf(g.nodes[id]).flatMap((operand) => sources.get(operand) ?? []))];
    const isProduct = ["mul", "div"].includes(g.nodes[id].op);
    if (inherited.length === 0 || (inherited.length > 1 && !isProduct)) continue;
    const own = sources.get(id);
    const met = own === undefined ? inherited : [own, ...inherited];
    if (met.length > 1) for (const node of met) multiplied.add(node);
    sources.set(id, met[0]);
  }
  return multiplied;
}

function statesOf(g: GraphBuilder, root: number): number[] {
  return reachable(g.nodes, [root]).filter((id) => g.nodes[id].op === "state");
}

function isWindow(g: GraphBuilder, sides: readonly number[]): boolean {
  const states = sides.flatMap((side) => statesOf(g, side));
  return new Set(states).size < states.length;
}

/** Two edges may run the same way or opposite ways. Their sum or their difference is zero between them. */
function middlesOf(g: GraphBuilder, [a, b]: readonly number[]): number[] {
  return [g.add(a, b), g.sub(a, b)];
}

function evaluate(
  nodes: readonly GraphNode[],
  roots: readonly number[],
  { t0, p }: Start,
  states: readonly Float64Array[],
): Float64Array[] {
  const compiled = compileGraph(prune({ nodes, derivatives: roots, aux: [] }));
  return states.map((y) => {
    const out = new Float64Array(roots.length);
    compiled(t0, y, out, p);
    return out;
  });
}

function steepTransitions(g: GraphBuilder, ids: readonly number[], start: Start): Transition[] {
  const transitions = findTransitions(g, ids).flatMap((transition): Transition[] => {
    if (!transition.atExtreme) return [transition];
    const centre = transition.isSlow ? undefined : cornerIn(g, transition.centre);
    return centre === undefined ? [] : [{ ...transition, centre }];
  });
  if (transitions.length === 0) return [];
  const decays = transitions.map(({ decay }) => decay);
  const degrees = transitions.map(({ centre, isSlow }) => (isSlow ? degreeIn(g, centre) : g.constant(0)));
  const points = [start.y0, new Float64Array(start.y0.length)];
  const [atStart, atZero] = evaluate(g.nodes, [...decays, ...degrees], start, points);
  const exceeds = (decay: number, bound: number): boolean => decay > bound && decay < Infinity;
  return transitions.filter(({ isSlow }, k) =>
    // A slow bump that is far from the start but not from 0 is a saturation, as in x^2/(k^2+x^2).
    isSlow
      ? exceeds(atZero[k], steepSlowDecay) || atStart[decays.length + k] >= steepDegree
      : exceeds(atStart[k], steepDecay) || exceeds(atZero[k], steepDecay),
  );
}

/** What is within the bars of a cusp such as exp(-abs(x-a)/w), which are near the top of the formula. */
function cornerIn(g: GraphBuilder, id: number): number | undefined {
  const node = g.nodes[coreOf(g, id)];
  return node.op === "abs" ? node.a : undefined;
}

function degreeIn(g: GraphBuilder, centre: number): number {
  const term = g.nodes[operandsOf(g.nodes[centre])[0] ?? centre];
  return term.op === "pow" ? g.unary("abs", term.b) : g.constant(0);
}

/** A root in a branch that is not taken may have no value. There it counts as positive. */
function withValueEverywhere(g: GraphBuilder, root: number): number {
  const mayFail = reachable(g.nodes, [root]).some((id) => {
    const node = g.nodes[id];
    if (node.op === "div") return g.constantAt(node.b) === undefined;
    return g.needs[id] > needs.params && ["sqrt", "log", "pow", "asin", "acos"].includes(node.op);
  });
  return mayFail ? g.select(g.binary("eq", g.sub(root, root), g.constant(0)), root, g.constant(1)) : root;
}
