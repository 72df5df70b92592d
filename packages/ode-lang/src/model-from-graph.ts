import { defineProblem, type EventSpec, type Measure, type ProblemSpec, type Rhs } from "@deep-euler/ode-core";
import { compileGraph, compileLazily, compileValue } from "./compile-graph.js";
import { jacobianGraph } from "./differentiate.js";
import { fingerprintGraph } from "./fingerprint.js";
import type { Graph, GraphEvent } from "./graph.js";
import { GraphBuilder } from "./graph-builder.js";
import { moveResults, prune, reachable } from "./graph-walk.js";
import type { Model } from "./model.js";
import type { Start } from "./smooth-windows.js";
import { findStateSwitches } from "./state-switches.js";
import { describeTime, watchedIn } from "./time-dependence.js";

/** What a graph leaves unsaid. A Model has all of it but the three lists of names. */
export interface ModelFacts
  extends Pick<ProblemSpec, "name" | "y0" | "params" | "t0" | "t1" | "dtMax" | "schedule">,
    Pick<Model, "states"> {
  /** Each list names those results of the graph. Without it they are numbered. */
  readonly auxNames?: readonly string[];
  readonly eventNames?: readonly string[];
  readonly measureNames?: readonly string[];
}

/**
 * A model, which kernels accept too, that computes a graph. Its switches are found, unless the graph lists them.
 * It has no text, so its `source` is empty.
 */
export function modelFromGraph(given: Graph, facts: ModelFacts): Model {
  const { name, states, y0, params = {}, t0 = 0, t1, dtMax, schedule, auxNames, eventNames, measureNames } = facts;
  const p = Float64Array.from(Object.values(params));
  const found = given.switches ? given : withSwitches(given, { t0, y0: Float64Array.from(y0), p });
  const graph = prune({ ...found, switches: found.switches?.length ? found.switches : undefined });
  const { aux, events, switches, measures } = graph;
  const lazily = (roots: readonly number[]): Rhs => compileLazily(() => compileGraph(graph, roots));
  return defineProblem({
    name: name ?? "model",
    f: compileGraph(graph),
    jacobian: compileLazily(() => compileJacobian(graph)),
    operations: reachable(graph.nodes, graph.derivatives).length,
    states,
    y0,
    params,
    t0,
    t1,
    ...(dtMax !== undefined && { dtMax }),
    ...(schedule && { schedule }),
    ...(aux.length > 0 && { aux: { names: auxNames ?? aux.map((_, k) => `aux${k + 1}`), evaluate: lazily(aux) } }),
    ...(events && { events: events.map((event, k) => compileEvent(graph, event, eventNames?.[k])) }),
    ...(switches && { switches: { count: switches.length, evaluate: lazily(switches) } }),
    ...(measures && { measures: compileMeasures(graph, measureNames) }),
    ...describeTime(graph, p, [t0, t1]),
    graph,
    source: "",
    fingerprint: fingerprintGraph(graph, states, Object.keys(params)),
    warnings: [],
  }) as Model;
}

function withSwitches(graph: Graph, start: Start): Graph {
  const g = new GraphBuilder();
  const copy = copyGraph(g, graph);
  return { ...copy, switches: findStateSwitches(g, watchedIn(copy), start) };
}

/** The same graph, made again in a builder. */
export function copyGraph(g: GraphBuilder, graph: Graph): Graph {
  const moved = g.copy(graph.nodes, [...graph.nodes.keys()]);
  return { nodes: g.nodes, ...moveResults(graph, (id) => moved[id]) };
}

/** The facts from which `modelFromGraph` makes this model again. */
export function factsOf(model: Model): ModelFacts {
  const { name, states, y0, params, t0, t1, dtMax, schedule, aux, events, measures } = model;
  return {
    ...{ name, states, y0, params, t0, t1, dtMax, schedule },
    auxNames: aux?.names,
    eventNames: events?.map((event, k) => event.name ?? `event ${k}`),
    measureNames: measures?.map((measure) => measure.name),
  };
}

export function compileMeasures({ nodes, measures = [] }: Graph, names?: readonly string[]): Measure[] {
  return measures.map((measure, k) => ({
    ...measure,
    name: names?.[k] ?? `measure${k + 1}`,
    value: compileValue(nodes, measure.value),
  }));
}

function compileJacobian(equations: Graph): Rhs {
  const { graph, entries } = jacobianGraph(equations);
  const evaluate = compileGraph(graph);
  const size = equations.derivatives.length;
  const places = Int32Array.from(entries, ({ row, column }) => row * size + column);
  const values = new Float64Array(places.length);
  return (t: number, y: Float64Array, out: Float64Array, p: Float64Array): void => {
    evaluate(t, y, values, p);
    out.fill(0, 0, size * size);
    for (let k = 0; k < places.length; k++) out[places[k]] = values[k];
  };
}

function compileEvent({ nodes }: Graph, { root, direction, resets, terminal }: GraphEvent, name?: string): EventSpec {
  const evaluate = compileLazily(() =>
    compileGraph(prune({ nodes, derivatives: resets.map(({ value }) => value), aux: [] })),
  );
  const values = new Float64Array(resets.length);
  const apply = (t: number, y: Float64Array, p: Float64Array): void => {
    evaluate(t, y, values, p);
    for (let k = 0; k < resets.length; k++) y[resets[k].state] = values[k];
  };
  return {
    ...(name !== undefined && { name }),
    when: compileValue(nodes, root),
    direction: direction === 0 ? "both" : direction > 0 ? "rising" : "falling",
    terminal,
    ...(resets.length > 0 && { apply }),
  };
}
