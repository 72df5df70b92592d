import type { Graph } from "@deep-euler/ode-lang";
import { lookUp, scalarOps } from "@deep-euler/ode-lang/internal";

/** A time, a state and all parameters. */
export interface Sample {
  readonly t: number;
  readonly y: ArrayLike<number>;
  readonly p: ArrayLike<number>;
}

/** Six decades short of the ends of float32's range, for the members and times that no sample saw. */
const LARGEST = 1e32;
/** A slope may change by this share of its largest, which is about what rounding does. */
const HARMLESS = 1e-6;

const narrow = (value: number): number =>
  Math.abs(value) > LARGEST ? value * Number.POSITIVE_INFINITY : Math.abs(value) < 1 / LARGEST ? 0 : value;

function slopes({ nodes, derivatives }: Graph, { t, y, p }: Sample, keep: (value: number) => number): number[] {
  const values: number[] = [];
  for (const node of nodes) {
    if (node.op === "const") values.push(node.value);
    else if (node.op === "time") values.push(t);
    else if ("index" in node) values.push(keep((node.op === "state" ? y : p)[node.index]));
    else if (node.op === "select") values.push(values[values[node.test] !== 0 ? node.a : node.b]);
    else if (node.op === "lookup") values.push(lookUp(node.values, values[node.a]));
    else values.push(keep(scalarOps[node.op](values[node.a], "b" in node ? values[node.b] : 0)));
  }
  return derivatives.map((id) => values[id]);
}

/**
 * Whether the slopes at these samples depend on a term that float32 can barely hold, as in cⁿ/(kⁿ + cⁿ) at micromolar
 * c. Such a term loses its digits with no NaN to show it. One that merely fades away or saturates does no harm.
 */
export function leavesFloat32Range(graph: Graph, samples: readonly Sample[]): boolean {
  const [exact, narrowed] = [(value: number): number => value, narrow].map((keep) =>
    samples.map((sample) => slopes(graph, sample, keep)),
  );
  return graph.derivatives.some((_, i) => {
    const finite = exact.flatMap((row, k) => (Number.isFinite(row[i]) ? [k] : []));
    const largest = Math.max(0, ...finite.map((k) => Math.abs(exact[k][i])));
    return finite.some((k) => !(Math.abs(narrowed[k][i] - exact[k][i]) <= HARMLESS * largest));
  });
}
