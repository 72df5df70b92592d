import type { Graph, GraphEvent, GraphNode } from "@deep-euler/ode-lang";
import { differentiate, GraphBuilder, operandsOf, prune, reachable } from "@deep-euler/ode-lang/internal";

/** The comparisons of one pair of values. The derivatives jump where the two are equal. */
interface Threshold {
  readonly a: number;
  readonly b: number;
  /** Each comparison's node, and its value while a < b. */
  readonly below: Map<number, number>;
}

const STEPPED: ReadonlySet<string> = new Set(["floor", "mod", "lookup"]);
const COMPARISONS: ReadonlySet<string> = new Set(["lt", "le"]);

function dependsOn(nodes: readonly GraphNode[], isSource: (node: GraphNode, id: number) => boolean): boolean[] {
  const flags: boolean[] = [];
  for (const [id, node] of nodes.entries())
    flags.push(isSource(node, id) || operandsOf(node).some((one) => flags[one]));
  return flags;
}

/** The jumps of f whose times move with the unknowns, or undefined if one of them has no continuous root. */
function movingThresholds({ nodes, derivatives }: Graph, free: readonly number[]): Threshold[] | undefined {
  const moves = dependsOn(nodes, (node) => node.op === "state" || (node.op === "param" && free.includes(node.index)));
  const varies = dependsOn(nodes, ({ op }) => op === "state" || op === "time");
  const jumps = dependsOn(nodes, ({ op }, id) => varies[id] && (STEPPED.has(op) || COMPARISONS.has(op)));
  const thresholds = new Map<string, Threshold>();
  for (const id of reachable(nodes, derivatives)) {
    const node = nodes[id];
    if (!moves[id] || !varies[id]) continue;
    if (STEPPED.has(node.op)) return undefined;
    if (!COMPARISONS.has(node.op) || !("b" in node)) continue;
    if (jumps[node.a] || jumps[node.b]) return undefined;
    const [a, b] = [Math.min(node.a, node.b), Math.max(node.a, node.b)];
    const threshold = thresholds.get(`${a} ${b}`) ?? { a, b, below: new Map() };
    threshold.below.set(id, node.a === a ? 1 : 0);
    thresholds.set(`${a} ${b}`, threshold);
  }
  return [...thresholds.values()];
}

/**
 * The model together with its derivative s along one direction: s' = f_y·s + f_p·dp. The states are y and then s, the
 * `aux` quantities are followed by their derivatives, and the parameters by one dp for each of `free`. Its size does not
 * grow with the number of unknowns, because each direction is a member of an ensemble.
 *
 * An event at a time τ that moves by dτ gives s₊ = dR − f₊·dτ, where dR is the change of the reset along
 * (dτ, s₋ + f₋·dτ, dp). A jump of f is an event that resets nothing. Undefined if f has jumps of another kind.
 */
export function tangentGraph(graph: Graph, paramCount: number, free: readonly number[]): Graph | undefined {
  const thresholds = movingThresholds(graph, free);
  if (!thresholds) return undefined;
  const g = new GraphBuilder({ foldSigns: true });
  const size = graph.derivatives.length;
  const zero = g.constant(0);
  const copy = (roots: readonly number[]): number[] => g.copy(graph.nodes, roots);
  const y = graph.derivatives.map((_, i) => g.input("state", i));
  const s = graph.derivatives.map((_, i) => g.input("state", size + i));
  const dp = free.map((index, k): [number, number] => [g.input("param", index), g.input("param", paramCount + k)]);
  const along = (roots: readonly number[], dy: readonly number[], others: [number, number][]): number[] => {
    const seeds = new Map([...y.map((id, i): [number, number] => [id, dy[i]]), ...others]);
    return differentiate(g, roots, seeds).map((tangent) => tangent ?? zero);
  };

  /** `before` and `after` are f on the two sides, and `reset` is the state after the event. */
  const jump = (root: number, before: number[], reset: number[], after: number[]): GraphEvent["resets"] => {
    const [rate] = along([root], before, [[g.time(), g.constant(1)]]);
    const delay = g.unary("neg", g.div(along([root], s, dp)[0], rate));
    const arrival = s.map((id, i) => g.add(id, g.mul(before[i], delay)));
    const moved = along(reset, arrival, [...dp, [g.time(), delay]]);
    return s.flatMap((_, i) =>
      reset[i] === y[i] && before[i] === after[i]
        ? []
        : [{ state: size + i, value: g.sub(moved[i], g.mul(after[i], delay)) }],
    );
  };

  const f = copy(graph.derivatives);
  const ownEvents = (graph.events ?? []).map((event): GraphEvent => {
    const [root, ...values] = copy([event.root, ...event.resets.map(({ value }) => value)]);
    const resets = event.resets.map(({ state }, k) => ({ state, value: values[k] }));
    const reset = y.slice();
    for (const { state, value } of resets) reset[state] = value;
    const after = g.copy(graph.nodes, graph.derivatives, (leaf) =>
      leaf.op === "state" ? reset[leaf.index] : undefined,
    );
    return { ...event, root, resets: [...resets, ...jump(root, f, reset, after)] };
  });
  const crossings = thresholds.flatMap(({ a, b, below }): GraphEvent[] => {
    const [left, right] = copy([a, b]);
    const root = g.sub(left, right);
    const [under, over] = [0, 1].map((flip) => {
      const forced = graph.nodes.map((node, id): GraphNode => {
        const value = below.get(id);
        return value === undefined ? node : { op: "const", value: value ^ flip };
      });
      return g.copy(forced, graph.derivatives);
    });
    return [
      { root, direction: 1, resets: jump(root, under, y, over), terminal: false },
      { root, direction: -1, resets: jump(root, over, y, under), terminal: false },
    ];
  });

  const aux = copy(graph.aux);
  const events = [...crossings, ...ownEvents];
  return prune({
    derivatives: [...f, ...along(f, s, dp)],
    aux: [...aux, ...along(aux, s, dp)],
    ...(events.length > 0 && { events }),
    ...(graph.switches && { switches: copy(graph.switches) }),
    nodes: g.nodes,
  });
}
