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

  constructor({ problem, varied }: KernelModel, { integrals }: { readonly integrals: boolean }) {
    const { graph } = this;
    this.params = Array.from(paramValues(problem), (value, index) =>
      varied.includes(index) ? graph.input("param", varied.indexOf(index)) : graph.constant(value),
    );
    const exact = findExact(problem.graph.nodes);
    const positions: number[] = [];
    for (const [id, node] of problem.graph.nodes.entries()) {
      const moved = withOperands(node, (operand) => positions[operand]);
      if (moved.op === "param") positions.push(this.params[moved.index]);
      else if (moved.op === "div" && !exact[id] && this.hasSteadyDivisor(moved.a, moved.b)) {
        positions.push(graph.mul(moved.a, graph.div(graph.constant(1), moved.b)));
      } else positions.push(graph.make(moved));
    }
    this.positions = positions;
    this.varied = varied.length;
    this.results = moveResults(problem.graph, (id) => positions[id]);
    this.size = this.results.derivatives.length;
    const integrands = (integrals && this.results.measures?.filter(({ kind }) => kind === "integral")) || [];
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

  /** A quotient whose divisor is computed far less often than it is, and can be inverted there. */
  private hasSteadyDivisor(a: number, b: number): boolean {
    const { graph } = this;
    const size = Math.abs(graph.constantAt(b) ?? 1);
    return graph.needs[b] <= needs.params && (graph.needs[a] & needs.states) !== 0 && size > 1e-30 && size < 1e30;
  }
}
