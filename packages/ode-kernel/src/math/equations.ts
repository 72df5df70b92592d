import { paramValues } from "@deep-euler/ode-core";
import type { Graph, GraphNode, Model } from "@deep-euler/ode-lang";
import {
  GraphBuilder,
  moveResults,
  needs,
  operandsOf,
  partials,
  reachable,
  withOperands,
} from "@deep-euler/ode-lang/internal";
import { type LuPlan, planLu } from "./sparse-lu.js";

/** A model, and the positions in its `p` of the parameters that differ between members. */
export interface KernelModel {
  readonly problem: Pick<Model, "graph" | "params">;
  readonly varied: readonly number[];
}

/** The entries of ∂f/∂y that are not always zero, as a map from column to node for each row, and ∂f/∂t. */
export interface Linearisation {
  readonly rows: readonly ReadonlyMap<number, number>[];
  readonly timeSlopes: readonly (number | undefined)[];
}

/** Operations for which one rounding of an operand can mean another branch, or NaN. */
const ABRUPT: ReadonlySet<string> = new Set("floor mod lookup lt le eq ne select sqrt log pow asin acos".split(" "));

/** An error that passes step control as a mean over many states can be this many tolerances in one. */
const TOLERANCES_BELOW_ZERO = 10;

/** Marks the nodes that must round exactly as the model wrote them. */
function findExact(nodes: readonly GraphNode[]): Uint8Array {
  const exact = new Uint8Array(nodes.length);
  for (let i = nodes.length - 1; i >= 0; i--) {
    if (exact[i] || ABRUPT.has(nodes[i].op)) for (const operand of operandsOf(nodes[i])) exact[operand] = 1;
  }
  return exact;
}

/**
 * A model's graph as a kernel needs it. Parameters that do not vary are constants, which leaves more to simplify than
 * the model's author saw, and those that do are numbered as in `varied`.
 */
export class Equations {
  readonly graph = new GraphBuilder({ foldSigns: true });
  readonly results: Omit<Graph, "nodes">;
  /** Every parameter of the model. */
  readonly params: readonly number[];
  /** The derivative of each state, and then of each integral that is carried along. */
  readonly slopes: readonly number[];
  /** The model's own states. */
  readonly size: number;
  /** How many parameters vary. */
  readonly varied: number;
  /** Where each node of the model's graph is in this one. */
  readonly positions: readonly number[];
  private linearised?: Linearisation;
  private plan?: LuPlan | null;

  /**
   * For `adaptive` steps, the integrands follow the model's slopes, and further parameters follow the
   * varied ones: each state's `atol` and `rtol` in turn.
   */
  constructor({ problem, varied }: KernelModel, { adaptive }: { readonly adaptive: boolean }) {
    this.varied = varied.length;
    const { graph } = this;
    this.params = Array.from(paramValues(problem), (value, index) =>
      varied.includes(index) ? graph.input("param", varied.indexOf(index)) : graph.constant(value),
    );
    const exact = findExact(problem.graph.nodes);
    const positions: number[] = [];
    for (const [id, node] of problem.graph.nodes.entries()) {
      const moved = withOperands(node, (operand) => positions[operand]);
      if (moved.op === "param") positions.push(this.params[moved.index]);
      else if (adaptive && (moved.op === "sqrt" || moved.op === "pow")) {
        positions.push(graph.make({ ...moved, a: this.keptAboveZero(moved) }));
      } else if (moved.op === "div" && !exact[id] && this.hasSteadyDivisor(moved.a, moved.b)) {
        positions.push(graph.mul(moved.a, graph.div(graph.constant(1), moved.b)));
      } else positions.push(graph.make(moved));
    }
    this.positions = positions;
    this.results = moveResults(problem.graph, (id) => positions[id]);
    this.size = this.results.derivatives.length;
    const integrands = (adaptive && this.results.measures?.filter(({ kind }) => kind === "integral")) || [];
    this.slopes = [...this.results.derivatives, ...integrands.map(({ value }) => value)];
  }

  /** The operations in one evaluation of f. */
  countOperations(roots: readonly number[] = this.slopes): number {
    return reachable(this.graph.nodes, roots).length;
  }

  states(): number[] {
    return this.slopes.map((_, index) => this.graph.input("state", index));
  }

  linearisation(): Linearisation {
    if (this.linearised) return this.linearised;
    const count = this.slopes.length;
    const rows = partials(this.graph, this.slopes, [...this.states(), this.graph.time()]);
    this.linearised = {
      timeSlopes: rows.map((row) => row.get(count)),
      rows: rows.map((row) => new Map([...row].filter(([column]) => column < count))),
    };
    return this.linearised;
  }

  /** How to factorise a matrix with the Jacobian's pattern, unless that takes more than `most` operations. */
  luPlan(most = Number.POSITIVE_INFINITY): LuPlan | undefined {
    if (this.plan === undefined) {
      const pattern = this.linearisation().rows.map((row) => [...row.keys()]);
      this.plan = planLu(pattern, most) ?? null;
    }
    return this.plan ?? undefined;
  }

  /**
   * The operand of a root or a fractional power. A step may leave a state that tends to 0 just below it, so an operand
   * that is linear in the states counts as 0 for as long as their tolerances can explain its sign.
   */
  private keptAboveZero(power: { readonly a: number; readonly b?: number }): number {
    const { graph: g } = this;
    const { a } = power;
    if (power.b !== undefined && Number.isInteger(g.constantAt(power.b))) return a;
    const states = reachable(g.nodes, [a]).filter((id) => g.nodes[id].op === "state");
    const [gradient] = partials(g, [a], states);
    if (gradient.size === 0 || [...gradient.values()].some((slope) => g.needs[slope] > needs.params)) return a;
    const zero = g.constant(0);
    const doubt = [...gradient].reduce((sum, [k, slope]) => {
      const first = this.varied + 2 * (g.nodes[states[k]] as { index: number }).index;
      const scale = g.add(g.input("param", first), g.mul(g.input("param", first + 1), g.unary("abs", states[k])));
      return g.add(sum, g.mul(g.unary("abs", slope), scale));
    }, zero);
    return g.select(
      g.binary("le", g.unary("neg", g.mul(doubt, g.constant(TOLERANCES_BELOW_ZERO))), a),
      g.binary("max", a, zero),
      a,
    );
  }

  /** A quotient whose divisor is computed far less often than it is, and can be inverted there. */
  private hasSteadyDivisor(a: number, b: number): boolean {
    const { graph } = this;
    const size = Math.abs(graph.constantAt(b) ?? 1);
    return graph.needs[b] <= needs.params && (graph.needs[a] & needs.states) !== 0 && size > 1e-30 && size < 1e30;
  }
}
