import { InputError, type Problem } from "@deep-euler/ode-core";
import { findForcing } from "./forcing.js";
import type { Graph } from "./graph.js";
import { GraphBuilder, needs } from "./graph-builder.js";
import { reachable } from "./graph-walk.js";
import { findSwitches } from "./switch-times.js";

type TimeDependence = Pick<Problem, "forcingFrequencies" | "discontinuities" | "discontinuitiesFor"> & {
  readonly autonomous: boolean;
  readonly switchParams?: readonly number[];
};

/** What solvers and trainers can use of how t enters the derivatives. */
export function describeTime(equations: Graph, p: Float64Array, [t0, t1]: readonly [number, number]): TimeDependence {
  const used = reachable(equations.nodes, equations.derivatives);
  if (used.every((id) => equations.nodes[id].op !== "time")) return { autonomous: true };
  const graph = new GraphBuilder();
  const derivatives = graph.copy(equations.nodes, equations.derivatives);
  const forcingFrequencies = findForcing(graph, derivatives);
  const discontinuitiesFor = findSwitches(graph, derivatives, needs.params);
  let discontinuities: number[] = [];
  try {
    // The fixed list holds only the times that no later change of a parameter can move.
    discontinuities = findSwitches(graph, derivatives, 0)?.(p, t0, t1) ?? [];
  } catch (error) {
    // Too many for the file's span, but the caller may solve a shorter one. If not, `discontinuitiesFor` says so.
    if (!(error instanceof InputError)) throw error;
  }
  return {
    autonomous: false,
    ...(forcingFrequencies && { forcingFrequencies }),
    ...(discontinuitiesFor && { discontinuitiesFor, switchParams: Array.from(p, (_, index) => index) }),
    ...(discontinuities.length > 0 && { discontinuities }),
  };
}
