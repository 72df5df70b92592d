import { InputError } from "@deep-euler/ode-core";
import { findForcing } from "./forcing.js";
import type { Graph } from "./graph.js";
import { GraphBuilder, needs } from "./graph-builder.js";
import { reachable } from "./graph-walk.js";
import type { Model } from "./model.js";
import { findStops, type Watched } from "./switch-times.js";

type TimeDependence = Pick<
  Model,
  "autonomous" | "forcingFrequencies" | "discontinuities" | "discontinuitiesFor" | "jumpBlur" | "switchParams"
>;

/** The values and roots that a solver follows in this graph. */
export function watchedIn({ derivatives, events = [], switches = [], measures = [] }: Graph): Watched {
  const valuesOf = (...kinds: string[]): number[] =>
    measures.filter(({ kind }) => kinds.includes(kind)).map(({ value }) => value);
  return {
    values: [...derivatives, ...valuesOf("integral", "max", "min", "argmax", "argmin")],
    roots: [...events.map(({ root }) => root), ...valuesOf("first", "count"), ...switches],
  };
}

/** What solvers and trainers can use of how t enters the model. */
export function describeTime(equations: Graph, p: Float64Array, [t0, t1]: readonly [number, number]): TimeDependence {
  const { nodes } = equations;
  const { values, roots } = watchedIn(equations);
  if (reachable(nodes, [...values, ...roots]).every((id) => nodes[id].op !== "time")) return { autonomous: true };
  const graph = new GraphBuilder();
  const watched = { values: graph.copy(nodes, values), roots: graph.copy(nodes, roots) };
  const derivatives = watched.values.slice(0, equations.derivatives.length);
  const forcingFrequencies = findForcing(graph, derivatives);
  const stops = findStops(graph, watched, needs.params);
  let discontinuities: readonly number[] = [];
  try {
    // The fixed list holds only the times that no later change of a parameter can move.
    discontinuities = (stops?.params.length ? findStops(graph, watched, 0) : stops)?.find(p, t0, t1).times ?? [];
  } catch (error) {
    // Too many for the file's span, but the caller may solve a shorter one. If not, `discontinuitiesFor` says so.
    if (!(error instanceof InputError)) throw error;
  }
  return {
    autonomous: derivatives.every((id) => (graph.needs[id] & needs.time) === 0),
    ...(forcingFrequencies && { forcingFrequencies }),
    ...(stops && {
      discontinuitiesFor: (params: Float64Array, from: number, to: number): number[] => [
        ...stops.find(params, from, to).times,
      ],
      jumpBlur: (params: Float64Array, from: number, to: number): number => stops.find(params, from, to).blur,
    }),
    ...(stops && stops.params.length > 0 && { switchParams: stops.params }),
    ...(discontinuities.length > 0 && { discontinuities: [...discontinuities] }),
  };
}
