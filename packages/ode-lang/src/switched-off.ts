import { compileGraph } from "./compile-graph.js";
import type { Graph } from "./graph.js";
import { needs } from "./graph-builder.js";
import { moveResults, reachable, withOperands } from "./graph-walk.js";
import type { Lowering } from "./lowering.js";
import type { Start } from "./smooth-windows.js";
import { quote } from "./source.js";

/**
 * Files switch an input off by setting all its numbers to 0, as in amp*sin(t/period). XPPAUT divides by a tiny number
 * instead, so the term is 0 there, and NaN here. Where that would stop the file's own solve at its start, this gives the
 * graph in which such a product is 0 while its factor is.
 */
export function zeroSwitchedOffTerms(graph: Graph, lowering: Lowering, start: Start): Graph {
  const { graph: g, source } = lowering;
  const evaluate = (roots: readonly number[]): Float64Array => {
    const values = new Float64Array(roots.length);
    compileGraph(graph, roots)(start.t0, start.y0, values, start.p);
    return values;
  };
  const used = reachable(g.nodes, graph.derivatives);
  const isSteady = (id: number): boolean => {
    const node = g.nodes[id];
    return node.op === "state" ? g.constantAt(graph.derivatives[node.index]) === 0 : g.needs[id] <= needs.params;
  };
  const divisors = used.flatMap((id) => {
    const node = g.nodes[id];
    return node.op === "div" && isSteady(node.b) ? [node.b] : [];
  });
  if (divisors.length === 0 || !evaluate(divisors).includes(0)) return graph;
  const values = evaluate(used);
  const valueAt = new Map(used.map((id, k) => [id, values[k]]));
  const isOff = (id: number): boolean => {
    const node = g.nodes[id];
    if (valueAt.get(id) !== 0) return false;
    return isSteady(id) || (node.op === "neg" && isOff(node.a)) || offFactor(id) !== undefined;
  };
  const offFactor = (id: number): number | undefined => {
    const node = g.nodes[id];
    return node.op === "mul" ? [node.a, node.b].find((factor) => isOff(factor)) : undefined;
  };

  const guards = new Map<number, number>();
  const broken = new Set<number>();
  for (const id of used) {
    const node = g.nodes[id];
    const isBroken = "a" in node && (broken.has(node.a) || ("b" in node && broken.has(node.b)));
    if (!isBroken && !(node.op === "div" && isOff(node.b))) continue;
    const factor = offFactor(id);
    if (factor === undefined) broken.add(id);
    else guards.set(id, factor);
    if (factor !== undefined) valueAt.set(id, 0);
  }
  if (guards.size === 0 || evaluate(graph.derivatives).every(Number.isFinite)) return graph;

  const moved: number[] = [];
  for (const [id, node] of [...g.nodes].entries()) {
    const copy = g.make(withOperands(node, (operand) => moved[operand]));
    moved.push(guards.has(id) ? g.select(moved[guards.get(id) as number], copy, g.constant(0)) : copy);
  }
  const guarded = { nodes: g.nodes, ...moveResults(graph, (id) => moved[id]) };
  if (!evaluate(guarded.derivatives).every(Number.isFinite)) return graph;
  for (const id of guards.keys()) {
    const { from, to } = lowering.terms.get(id) ?? { from: 0, to: 0 };
    const term = quote(source.text.slice(from, to).trim());
    source.warn(from, `${term} divides by 0, but has a factor of 0. As in XPPAUT, it is 0 while that factor is.`);
  }
  return guarded;
}
