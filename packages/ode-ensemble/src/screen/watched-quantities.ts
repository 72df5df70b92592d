import type { Measure, Problem } from "@deep-euler/ode-core";
import type { Segment } from "@deep-euler/ode-core/internal";
import { isModel, type Model } from "@deep-euler/ode-lang";
import { differentiate, GraphBuilder, needs, partials, reachable } from "@deep-euler/ode-lang/internal";
import { isPointMeasure } from "../drivers/tallies.js";

/** A function of t, y and p at the point that a step has reached, as nodes. Derivatives are along the solution. */
export interface Quantity {
  readonly value: number;
  /** Of order 1 and up. Those above 2 may be unknown. */
  derivative(order: number): number | undefined;
  /** How much it changes if each state does by its own size. */
  readonly sensitivity: number;
}

/** What a screen looks at. */
export interface Watched {
  readonly slopes: readonly number[];
  /** Quantities whose zeros a step must not pass unseen. */
  readonly roots: readonly Quantity[];
  /** The same for each whole number, as under a floor. */
  readonly levels: readonly Quantity[];
  /** For each of the problem's measures that needs the steps. */
  readonly measures: readonly (Quantity | undefined)[];
  /** For a problem with a graph: the states themselves. */
  states?(): Quantity[];
  /** For a problem with no graph: writes the inputs that stand for all of these. */
  readonly feed?: Feed;
}

export interface Feed {
  readonly count: number;
  write(t: number, h: number, segment: Segment, y: Float64Array, p: Float64Array, out: Float64Array): void;
}

type Scalar = Measure["value"];

/** The share of a step over which differences are taken: about the fourth root of the machine epsilon. */
const DIFFERENCE = 1e-4;

/** Where the formulas of these nodes jump or bend. */
function findCorners(g: GraphBuilder, formulas: readonly number[]): { roots: number[]; levels: number[] } {
  const [roots, levels]: number[][] = [[], []];
  for (const id of reachable(g.nodes, formulas)) {
    const node = g.nodes[id];
    if (!(g.needs[id] & (needs.time | needs.states))) continue;
    if (node.op === "abs") roots.push(node.a);
    else if (node.op === "floor" || node.op === "lookup") levels.push(node.a);
    else if (node.op === "mod") levels.push(g.div(node.a, node.b));
    else if (node.op === "min" || node.op === "max" || node.op === "lt" || node.op === "le") {
      roots.push(g.sub(node.a, node.b));
    }
  }
  return { roots, levels };
}

/** Whether `f` itself has a switch. A model also lists those that only its measures have. */
export function switchesEquations(problem: Problem): boolean {
  if (!problem.switches?.count || !isModel(problem) || !problem.measures) return Boolean(problem.switches?.count);
  const g = new GraphBuilder();
  const { roots, levels } = findCorners(g, g.copy(problem.graph.nodes, problem.graph.derivatives));
  return [...roots, ...levels].some((id) => g.needs[id] & needs.states);
}

function watchGraph(g: GraphBuilder, { graph, y0 }: Model, sizes: readonly number[]): Watched {
  const copy = (roots: readonly number[] = []): number[] => g.copy(graph.nodes, roots);
  const states = Array.from(y0, (_, i) => g.input("state", i));
  const slopes = copy(graph.derivatives);
  const seeds = new Map([[g.time(), g.constant(1)], ...states.map((id, i) => [id, slopes[i]] as const)]);
  const along = (id: number): number => differentiate(g, [id], seeds)[0] ?? g.constant(0);
  const quantity = (value: number): Quantity => {
    const derivative = (order: number): number => (order === 0 ? value : along(derivative(order - 1)));
    const sensitivity = [...partials(g, [value], states)[0]].reduce(
      (sum, [i, partial]) => g.add(sum, g.mul(g.unary("abs", partial), sizes[i])),
      g.constant(0),
    );
    return { value, derivative, sensitivity };
  };
  const events = copy(graph.events?.map(({ root }) => root));
  const measures = (graph.measures ?? []).map((one) => (isPointMeasure(one) ? undefined : copy([one.value])[0]));
  const corners = findCorners(g, [...events, ...measures.filter((id) => id !== undefined)]);
  return {
    slopes,
    states: () => states.map(quantity),
    roots: [...new Set([...events, ...copy(graph.switches), ...corners.roots])].map(quantity),
    levels: [...new Set(corners.levels)].map(quantity),
    measures: measures.map((id) => (id === undefined ? undefined : quantity(id))),
  };
}

/** Writes f, and then each function with its first two derivatives along the solution, by central differences. */
function differenceFeed({ f, y0 }: Problem, functions: readonly Scalar[]): Feed {
  const size = y0.length;
  const [slope, moved, later] = [0, 1, 2].map(() => new Float64Array(size));
  const sides = [0, 1].map(() => new Float64Array(functions.length));
  return {
    count: size + 3 * functions.length,
    write(t, h, { low, high }, y, p, out) {
      f(t, y, slope, p);
      out.set(slope);
      const delta = DIFFERENCE * h;
      for (const [side, step] of [-delta, delta].entries()) {
        // The midpoint rule, since a second derivative needs the path to second order. f stays at t's side of a jump.
        for (let i = 0; i < size; i++) moved[i] = y[i] + (step / 2) * slope[i];
        f(Math.min(high, Math.max(low, t + step / 2)), moved, later, p);
        for (let i = 0; i < size; i++) moved[i] = y[i] + step * later[i];
        for (const [k, value] of functions.entries()) sides[side][k] = value(t + step, moved, p);
      }
      for (const [k, value] of functions.entries()) {
        const [before, now, after] = [sides[0][k], value(t, y, p), sides[1][k]];
        out.set([now, (after - before) / (2 * delta), (after - 2 * now + before) / delta ** 2], size + 3 * k);
      }
    },
  };
}

function watchFunctions(g: GraphBuilder, problem: Problem): Watched {
  const { y0, events = [], switches, measures = [] } = problem;
  const values = new Float64Array(switches?.count ?? 0);
  const functions: Scalar[] = [];
  const fed = (index: number): number => g.input("state", y0.length + index);
  const quantity = (value: Scalar): Quantity => {
    const at = y0.length + 3 * (functions.push(value) - 1);
    return {
      value: fed(at),
      derivative: (order) => (order <= 2 ? fed(at + order) : undefined),
      sensitivity: g.constant(0),
    };
  };
  const switchRoot =
    (k: number): Scalar =>
    (t, y, p) => {
      switches?.evaluate(t, y, values, p);
      return values[k];
    };
  return {
    slopes: Array.from(y0, (_, i) => fed(i)),
    roots: [...events.map(({ when }) => when), ...Array.from(values, (_, k) => switchRoot(k))].map(quantity),
    levels: [],
    measures: measures.map((one) => (isPointMeasure(one) ? undefined : quantity(one.value))),
    feed: differenceFeed(problem, functions),
  };
}

/** The graph's states are the problem's, and after them come the inputs of `feed`. `sizes` has a node for each state. */
export function watchQuantities(g: GraphBuilder, problem: Problem, sizes: readonly number[]): Watched {
  return isModel(problem) ? watchGraph(g, problem, sizes) : watchFunctions(g, problem);
}
