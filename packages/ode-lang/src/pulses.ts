import { compileGraph } from "./compile-graph.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf, reachable } from "./graph-walk.js";

/** A smooth bump in time, such as exp(-((t-a)/w)^2) or 1/cosh((t-a)/w). */
export interface Pulse {
  /** A node that has a corner at the bump's centre. */
  readonly marker: number;
  /** Whether the bump at `centre` is so narrow that a step in a span of this length could pass over it unseen. */
  isNarrow(centre: number, span: number, p: Float64Array): boolean;
}

/** A bump that falls by a factor of e within this share of the span is narrow. Wider ones reach some stage of any step. */
const NARROW_SHARE = 0.04;

/** The bumps that depend on time and on no state. `allowed` holds the bits of what else they may depend on. */
export function findPulses(graph: GraphBuilder, roots: readonly number[], allowed: number): Pulse[] {
  const { nodes } = graph;
  const moves = (id: number): boolean => (graph.needs[id] & needs.time) !== 0;
  // Each node's first term that is multiplied by another function of time, as t - a is in its square.
  const squared = new Map<number, number>();
  return reachable(nodes, roots).flatMap((id) => {
    if ((graph.needs[id] & ~allowed) !== needs.time) return [];
    const { op } = nodes[id];
    const operands = operandsOf(nodes[id]);
    const isSquare = (op === "mul" && operands.every(moves)) || (op === "pow" && !moves(operands[1]));
    const inherited = operands.map((operand) => squared.get(operand)).find((term) => term !== undefined);
    const term = inherited ?? (isSquare || op === "cosh" ? operands[0] : undefined);
    if (term === undefined) return [];
    if (op !== "exp" && op !== "cosh") {
      squared.set(id, term);
      return [];
    }
    let evaluate: ReturnType<typeof compileGraph> | undefined;
    const value = new Float64Array(1);
    const logAt = (t: number, p: Float64Array): number => {
      evaluate ??= compileGraph({ nodes, derivatives: [id], aux: [] });
      evaluate(t, value, value, p);
      return Math.log(value[0]);
    };
    const isNarrow: Pulse["isNarrow"] = (centre, span, p) =>
      [-1, 0.7].some((side) => Math.abs(logAt(centre + side * NARROW_SHARE * span, p) - logAt(centre, p)) > 1);
    return [{ marker: graph.unary("abs", term), isNarrow }];
  });
}
