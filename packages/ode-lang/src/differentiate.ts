import type { BinaryOp, Graph, UnaryOp } from "./graph.js";
import { GraphBuilder } from "./graph-builder.js";
import { operandsOf, prune, reachable } from "./graph-walk.js";

/** The node of a derivative, or undefined where it is zero whatever the values. */
export type Tangent = number | undefined;

/** ψ(z) for z ≥ ½ is ψ(z + this) less that many reciprocals, and from there its asymptotic series is exact. */
const DIGAMMA_SHIFT = 12;
const DIGAMMA_SERIES = [1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760];

function digamma(g: GraphBuilder, x: number): number {
  const [one, pi] = [g.constant(1), g.constant(Math.PI)];
  const reflected = g.binary("lt", x, g.constant(0.5));
  const z = g.select(reflected, g.sub(one, x), x);
  const far = g.add(z, g.constant(DIGAMMA_SHIFT));
  const step = g.div(one, g.mul(far, far));
  const series = DIGAMMA_SERIES.reduceRight((sum, term) => g.mul(step, g.add(sum, g.constant(term))), g.constant(0));
  let value = g.sub(g.sub(g.unary("log", far), g.div(g.constant(0.5), far)), series);
  for (let k = 0; k < DIGAMMA_SHIFT; k++) value = g.sub(value, g.div(one, g.add(z, g.constant(k))));
  return g.select(reflected, g.sub(value, g.div(pi, g.unary("tan", g.mul(pi, x)))), value);
}

/** The slope of each smooth function of one operand, from that operand and the function's value. */
const slopes: Partial<Record<UnaryOp, (g: GraphBuilder, a: number, value: number) => number>> = {
  // The slope at 0 is infinite, and would make that of x·√x NaN. Zero is right there, and harmless elsewhere.
  sqrt: (g, _, value) => g.select(value, g.div(g.constant(0.5), value), g.constant(0)),
  exp: (_g, _, value) => value,
  log: (g, a) => g.div(g.constant(1), a),
  sin: (g, a) => g.unary("cos", a),
  cos: (g, a) => g.unary("neg", g.unary("sin", a)),
  tan: (g, _, value) => g.add(g.constant(1), g.mul(value, value)),
  tanh: (g, _, value) => g.sub(g.constant(1), g.mul(value, value)),
  sinh: (g, a) => g.unary("cosh", a),
  cosh: (g, a) => g.unary("sinh", a),
  asin: (g, a) => g.div(g.constant(1), g.unary("sqrt", g.sub(g.constant(1), g.mul(a, a)))),
  acos: (g, a) => g.div(g.constant(-1), g.unary("sqrt", g.sub(g.constant(1), g.mul(a, a)))),
  atan: (g, a) => g.div(g.constant(1), g.add(g.constant(1), g.mul(a, a))),
  erf: (g, a) => g.mul(g.constant(2 / Math.sqrt(Math.PI)), g.unary("exp", g.unary("neg", g.mul(a, a)))),
  erfc: (g, a) => g.mul(g.constant(-2 / Math.sqrt(Math.PI)), g.unary("exp", g.unary("neg", g.mul(a, a)))),
  lgamma: digamma,
};

const scale = (g: GraphBuilder, tangent: Tangent, factor: () => number): Tangent =>
  tangent === undefined ? undefined : g.mul(factor(), tangent);
const negate = (g: GraphBuilder, a: Tangent): Tangent => (a === undefined ? undefined : g.unary("neg", a));
const sum = (g: GraphBuilder, a: Tangent, b: Tangent): Tangent =>
  a === undefined || b === undefined ? (a ?? b) : g.add(a, b);
/** Choosing, and not multiplying by a mask, keeps a NaN in the branch not taken from spreading. */
const choose = (g: GraphBuilder, test: number, a: Tangent, b: Tangent): Tangent =>
  a === undefined && b === undefined ? undefined : g.select(test, a ?? g.constant(0), b ?? g.constant(0));

function besselSlope(g: GraphBuilder, op: BinaryOp, order: number, x: number): number {
  const whole = g.unary("floor", g.unary("abs", order));
  const signed = g.select(g.binary("lt", order, g.constant(0)), g.unary("neg", whole), whole);
  const [below, above] = [-1, 1].map((shift) => g.binary(op, g.add(signed, g.constant(shift)), x));
  return g.mul(g.constant(0.5), op === "besseli" ? g.add(below, above) : g.sub(below, above));
}

/** The chain rule for one node. Jumps count for nothing, and at a kink it takes one side. */
function chain(g: GraphBuilder, id: number, tangentOf: (operand: number) => Tangent): Tangent {
  const node = g.nodes[id];
  if (!("a" in node) || node.op === "lookup") return undefined;
  const { a } = node;
  const da = tangentOf(a);
  if (!("b" in node)) {
    if (node.op === "neg") return negate(g, da);
    if (node.op === "abs") return choose(g, g.binary("lt", a, g.constant(0)), negate(g, da), da);
    const slope = slopes[node.op];
    return slope && scale(g, da, () => slope(g, a, id));
  }
  const { b, op } = node;
  const db = tangentOf(b);
  const linear = (byA: () => number, byB: () => number): Tangent => sum(g, scale(g, da, byA), scale(g, db, byB));
  switch (op) {
    case "select":
      return choose(g, node.test, da, db);
    case "add":
      return sum(g, da, db);
    case "sub":
      return sum(g, da, negate(g, db));
    case "mul":
      return linear(
        () => b,
        () => a,
      );
    case "div": {
      // In 1/(1 + eˣ) the divisor may overflow. The quotient is then 0, and so is its slope.
      const fall = choose(
        g,
        id,
        scale(g, db, () => id),
        undefined,
      );
      return scale(g, sum(g, da, negate(g, fall)), () => g.div(g.constant(1), b));
    }
    case "pow":
      return linear(
        () => g.select(a, g.div(g.mul(b, id), a), g.binary("eq", b, g.constant(1))),
        () => g.select(id, g.mul(id, g.unary("log", a)), g.constant(0)),
      );
    case "min":
      return choose(g, g.binary("le", a, b), da, db);
    case "max":
      return choose(g, g.binary("le", b, a), da, db);
    case "mod":
      return linear(
        () => g.constant(1),
        () => g.div(g.sub(id, a), b),
      );
    case "atan2": {
      const squares = g.add(g.mul(a, a), g.mul(b, b));
      return linear(
        () => g.div(b, squares),
        () => g.unary("neg", g.div(a, squares)),
      );
    }
    case "besselj":
    case "bessely":
    case "besseli":
      return scale(g, db, () => besselSlope(g, op, a, b));
    default:
      return undefined;
  }
}

/**
 * The derivatives of the roots along one direction. `seeds` gives the derivative of each node that moves by itself,
 * such as 1 for the time and f for the states.
 */
export function differentiate(
  g: GraphBuilder,
  roots: readonly number[],
  seeds: ReadonlyMap<number, number>,
): Tangent[] {
  const tangents = new Map<number, Tangent>(seeds);
  const tangentOf = (id: number): Tangent => tangents.get(id);
  for (const id of reachable(g.nodes, roots)) {
    const moves = !seeds.has(id) && operandsOf(g.nodes[id]).some((operand) => tangentOf(operand) !== undefined);
    if (moves) tangents.set(id, chain(g, id, tangentOf));
  }
  return roots.map(tangentOf);
}

/** For each root, its partial derivatives that are not always zero, keyed by their place in `variables`. */
export function partials(
  g: GraphBuilder,
  roots: readonly number[],
  variables: readonly number[],
): Map<number, number>[] {
  const gradients = new Map(variables.map((id, column) => [id, new Map([[column, g.constant(1)]])]));
  const none = new Map<number, number>();
  for (const id of reachable(g.nodes, roots)) {
    if (gradients.has(id)) continue;
    const columns = new Set(operandsOf(g.nodes[id]).flatMap((operand) => [...(gradients.get(operand) ?? none).keys()]));
    const gradient = new Map<number, number>();
    for (const column of columns) {
      const tangent = chain(g, id, (operand) => gradients.get(operand)?.get(column));
      if (tangent !== undefined && g.constantAt(tangent) !== 0) gradient.set(column, tangent);
    }
    gradients.set(id, gradient);
  }
  return roots.map((id) => gradients.get(id) ?? none);
}

/** ∂f/∂y as a graph whose `derivatives` are the entries that are not always zero, and where each belongs. */
export function jacobianGraph({ nodes, derivatives }: Graph): {
  readonly graph: Graph;
  readonly entries: readonly { readonly row: number; readonly column: number }[];
} {
  const g = new GraphBuilder({ foldSigns: true });
  const states = derivatives.map((_, index) => g.input("state", index));
  const entries = partials(g, g.copy(nodes, derivatives), states).flatMap((gradient, row) =>
    [...gradient].map(([column, node]) => ({ row, column, node })),
  );
  return {
    graph: prune({ nodes: g.nodes, derivatives: entries.map(({ node }) => node), aux: [] }),
    entries: entries.map(({ row, column }) => ({ row, column })),
  };
}
