import { compileGraph } from "./compile-graph.js";
import { distinctRoots } from "./distinct-roots.js";
import type { Edges } from "./edges.js";
import type { GraphNode } from "./graph.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf, prune, reachable } from "./graph-walk.js";
import { statesOf } from "./node-facts.js";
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

/** The edges of steep bumps, and of steep steps that make a window with another: in one state, or as a product. */
export function smoothWindows(g: GraphBuilder, ids: readonly number[], start: Start, edges: Edges): number[] {
  const transitions = findTransitions(g, ids).flatMap((transition): Transition[] => {
    if (!transition.atExtreme) return [transition];
    const centre = transition.isSlow ? undefined : cornerIn(g, transition.centre);
    return centre === undefined ? [] : [{ ...transition, centre }];
  });
  const steep = steepTransitions(g, transitions, start);
  const multiplied = new Set(findPairs(g, ids, steep, ["mul", "div"]).flat());
  const centresOf = ({ centre }: Transition): number[] => edges.between(centre, g.constant(0));
  const counts = new Map<number, number>();
  for (const side of distinctRoots(g, steep.filter(({ isBump }) => !isBump).flatMap(centresOf))) {
    for (const state of statesOf(g, side)) counts.set(state, (counts.get(state) ?? 0) + 1);
  }
  const isPaired = ({ node, centre }: Transition): boolean =>
    multiplied.has(node) || statesOf(g, centre).some((state) => (counts.get(state) ?? 0) > 1);
  const rootsOf = (transition: Transition): number[] => [
    ...centresOf(transition),
    ...flankDecays.flatMap((level) => edges.between(transition.decay, g.constant(level))),
  ];
  const windows = new Set(steep.filter((transition) => transition.isBump || isPaired(transition)));
  const latent = latentWindows(g, ids, transitions).filter((transition) => !windows.has(transition));
  return [
    ...[...windows].flatMap(rootsOf),
    ...latent.flatMap((transition) => {
      const test = steepness(g, transition, start);
      return g.needs[test] === 0 ? [] : rootsOf(transition).map((root) => g.select(test, root, g.constant(1)));
    }),
  ];
}

/** The bumps, and the pairs of steps of one width in one state. Other values of the parameters may make them steep. */
function latentWindows(g: GraphBuilder, ids: readonly number[], transitions: readonly Transition[]): Transition[] {
  const fast = transitions.filter(({ isSlow }) => !isSlow);
  const byNode = new Map(fast.map((transition) => [transition.node, transition]));
  const shapeOf = ({ centre }: Transition): string => {
    const within = new Set(reachable(g.nodes, [coreOf(g, centre)]));
    const width = reachable(g.nodes, [centre]).filter((id) => !within.has(id) && g.needs[id] <= needs.params);
    return [...statesOf(g, centre), ...width].join();
  };
  const isShift = ({ centre }: Transition): boolean =>
    reachable(g.nodes, [coreOf(g, centre)]).every(
      (id) => g.needs[id] <= needs.params || ["state", "add", "sub", "neg"].includes(g.nodes[id].op),
    );
  const pairs = findPairs(g, ids, fast, ["mul", "div", "sub"]).map((pair) =>
    pair.flatMap((id) => byNode.get(id) ?? []),
  );
  // Most gates with a cosh have it in a time constant, where it makes no window.
  const bumps = fast.filter(({ isBump, node }) => isBump && g.nodes[node].op !== "cosh");
  const alike = pairs.filter(([first, second]) => isShift(first) && shapeOf(first) === shapeOf(second));
  return [...new Set([...bumps, ...alike.flat()])];
}

/** A node of the parameters alone that says whether a transition is steep. */
function steepness(g: GraphBuilder, { decay }: Transition, { t0, y0 }: Start): number {
  const [atStart, atZero] = [1, 0].flatMap((share) =>
    g.copy(g.nodes, [decay], (leaf) =>
      leaf.op === "param" ? undefined : g.constant(leaf.op === "time" ? t0 : share * y0[leaf.index]),
    ),
  );
  return g.binary("lt", g.constant(steepDecay), g.binary("max", atStart, atZero));
}

/** The nodes of transitions that meet in one of these operations, as in s(x)*(1-s(y)). Other sums are not followed. */
function findPairs(
  g: GraphBuilder,
  ids: readonly number[],
  transitions: readonly Transition[],
  ops: readonly string[],
): number[][] {
  const sources = new Map(transitions.map(({ node }) => [node, node]));
  const pairs: number[][] = [];
  for (const id of transitions.length > 1 ? ids : []) {
    const inherited = [...new Set(operandsOf(g.nodes[id]).flatMap((operand) => sources.get(operand) ?? []))];
    if (inherited.length === 0 || (inherited.length > 1 && !ops.includes(g.nodes[id].op))) continue;
    const [first, ...others] = sources.has(id) ? [id, ...inherited] : inherited;
    pairs.push(...others.map((other) => [first, other]));
    sources.set(id, first);
  }
  return pairs;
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

function steepTransitions(g: GraphBuilder, transitions: readonly Transition[], start: Start): Transition[] {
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
