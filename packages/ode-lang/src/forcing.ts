import { compileConstants } from "./compile-graph.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf, reachable } from "./graph-walk.js";

/**
 * The angular frequencies, ascending, when t enters the roots only through sines and cosines of w·t + phase.
 * w may depend on parameters, and the phase on states and on other such waves too.
 */
export function findForcing(
  graph: GraphBuilder,
  roots: readonly number[],
): ((p: Float64Array) => number[]) | undefined {
  // The node of w, for each node that is w·t plus something in which t occurs only within waves.
  const rates = new Map<number, number>();
  const frequencies = new Set<number>();
  const isSteady = (id: number): boolean => graph.needs[id] <= needs.params;
  const rateOf = (id: number): number => rates.get(id) ?? graph.constant(0);

  for (const id of reachable(graph.nodes, roots)) {
    const node = graph.nodes[id];
    if (node.op === "time") rates.set(id, graph.constant(1));
    else if (!operandsOf(node).some((operand) => rates.has(operand))) continue;
    else if (node.op === "sin" || node.op === "cos") frequencies.add(rateOf(node.a));
    else if (node.op === "neg") rates.set(id, graph.unary("neg", rateOf(node.a)));
    else if (node.op === "add" || node.op === "sub")
      rates.set(id, graph.binary(node.op, rateOf(node.a), rateOf(node.b)));
    else if (node.op === "mul" && isSteady(node.a)) rates.set(id, graph.binary("mul", node.a, rateOf(node.b)));
    else if ((node.op === "mul" || node.op === "div") && isSteady(node.b)) {
      rates.set(id, graph.binary(node.op, rateOf(node.a), node.b));
    } else return undefined;
  }
  if (frequencies.size === 0 || roots.some((id) => rates.has(id))) return undefined;

  const evaluate = compileConstants(graph.nodes, [...frequencies]);
  return (p: Float64Array): number[] => [...new Set(evaluate(p).map(Math.abs).sort())].filter((w) => w > 0);
}
