import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf, withOperands } from "./graph-walk.js";

/** A smooth step or bump, such as tanh(u), 1/(1+exp(u)) or exp(-u^2). Where it is sharp, a solver can pass it unseen. */
export interface Transition {
  readonly node: number;
  /** Whether it falls off on both sides. */
  readonly isBump?: boolean;
  /** It happens where this node is zero or, if `atExtreme`, where this node turns. */
  readonly centre: number;
  readonly atExtreme?: boolean;
  /** A node that says by how many factors of e the step or bump has died away, counted from its value at the centre. */
  readonly decay: number;
  /** The decay is that of a power, as in 1/(1+u^2), so that it is felt from far off. */
  readonly isSlow?: boolean;
}

/**
 * Steps also end on each flank, where the decay reaches these. A long step that ends at the centre samples the flank at
 * one or two stages, and its error estimate is then a matter of luck: dop853 was 5% off a Gaussian's area at rtol 1e-6.
 */
export const flankDecays = [3, 10, 30];

/** The steps and bumps among these nodes, whatever their widths. */
export function findTransitions(g: GraphBuilder, ids: readonly number[]): Transition[] {
  const moves = (id: number): boolean => g.needs[id] > needs.params;
  const abs = (id: number): number => g.unary("abs", id);
  // Each node's first term that is multiplied by another that moves, as t - a is in its square.
  const squared = new Map<number, number>();
  // The nodes that are a multiple of an exponential or a power.
  const growing = new Map<number, "fast" | "slow">();

  const divisors = findDivisors(g, ids);
  // The nodes that are a multiple of an exponential, and its exponent.
  const exponents = new Map<number, number>();

  /** A rise and fall that starts from 0, as in z*exp(-z) and exp(-z)-exp(-2*z). Its centre is its onset. */
  const risesAt = (id: number): Omit<Transition, "node">[] => {
    const node = g.nodes[id];
    if (node.op === "exp") exponents.set(id, node.a);
    if (node.op !== "mul" && node.op !== "sub" && node.op !== "div") return [];
    const [own, other] = exponents.has(node.a) || node.op === "div" ? [node.a, node.b] : [node.b, node.a];
    const exponent = exponents.get(own);
    if (exponent === undefined) return [];
    if (node.op !== "sub") exponents.set(id, exponent);
    const core = coreOf(g, exponent);
    const isShifted = ["add", "sub", "max", "mod"].includes(g.nodes[core].op);
    const isPartner =
      node.op === "sub"
        ? exponents.has(other) && coreOf(g, exponents.get(other) as number) === core
        : node.op === "mul" && factorsOf(g, other).includes(core);
    if (!isShifted || !isPartner) return [];
    const straight = withoutRamp(g, exponent, core);
    const centres = node.op === "sub" ? [straight, withoutRamp(g, exponents.get(other) as number, core)] : [straight];
    return centres.map((centre) => ({ centre, decay: abs(centre), isBump: true }));
  };

  const transitionsAt = (id: number): Omit<Transition, "node">[] => {
    const { op } = g.nodes[id];
    const operands = operandsOf(g.nodes[id]);
    const [a, b] = operands;
    const inner = operands.map((operand) => squared.get(operand)).find((term) => term !== undefined);
    const isPower = (op === "mul" && a === b) || (op === "pow" && !moves(b));
    const isExponential = op === "exp" || (op === "pow" && !moves(a));
    if (isPower || inner !== undefined || (op === "mul" && moves(a) && moves(b))) squared.set(id, inner ?? a);
    const growth = op === "mul" || op === "div" ? (growing.get(a) ?? (op === "mul" && growing.get(b))) : undefined;
    if (growth || isExponential || isPower) growing.set(id, growth || (isExponential ? "fast" : "slow"));

    if (op === "tanh" || op === "cosh")
      return [{ centre: a, decay: g.mul(g.constant(2), abs(a)), isBump: op === "cosh" }];
    if (op === "erf" || op === "erfc") return [{ centre: a, decay: g.mul(a, a) }];
    if (op === "atan") return [{ centre: a, decay: logOf(g, g.add(g.constant(1), g.mul(a, a))), isSlow: true }];
    if (op === "exp" || op === "pow") {
      if (isExponential) squared.delete(id);
      const decay = g.unary("neg", logOf(g, id));
      const operand = moves(a) ? a : b;
      const bump = isExponential && inner !== undefined ? [{ centre: inner, decay, isBump: true }] : [];
      return [...bump, { centre: operand, atExtreme: true, decay, isBump: true, isSlow: !isExponential }];
    }
    if (op !== "add" || !divisors.has(id)) return [];
    const [term, rest] = growing.get(b) === "fast" || !growing.has(a) ? [b, a] : [a, b];
    // In 1 + exp(u) + exp(v) each exponential is set against the 1, and in exp(u) + exp(v) against the other.
    const others = g.nodes[rest].op === "add" ? [rest, ...operandsOf(g.nodes[rest])] : [rest];
    const isPure = (part: number): boolean => g.nodes[coreOf(g, part)].op === "exp";
    const level = (isPure(term) ? others : [rest]).find(
      (part) => !moves(part) || (isPure(term) && part === rest && isPure(rest)),
    );
    if (level === undefined || !growing.has(term)) return [];
    const excess = g.sub(logOf(g, term), logOf(g, level));
    if (growing.get(term) === "fast") return [{ centre: excess, decay: abs(excess) }];
    return [{ centre: g.sub(term, level), decay: excess, isSlow: true }];
  };
  return ids
    .filter(moves)
    .flatMap((node) => [...transitionsAt(node), ...risesAt(node)].map((transition) => ({ ...transition, node })));
}

/** The factors and terms of what is divided by, or of a power or logarithm. A sum among them changes its leading term. */
function findDivisors(g: GraphBuilder, ids: readonly number[]): Set<number> {
  const divisors = new Set<number>();
  for (const id of ids) {
    const node = g.nodes[id];
    if (node.op === "div") divisors.add(node.b);
    if (node.op === "pow" || node.op === "log") divisors.add(node.a);
  }
  for (const id of divisors) {
    const node = g.nodes[id];
    if (["add", "mul", "div", "neg", "sqrt"].includes(node.op)) for (const part of operandsOf(node)) divisors.add(part);
  }
  return divisors;
}

/** What is left of a node without its sign and its constant factors. */
export function coreOf(g: GraphBuilder, id: number): number {
  for (let node = g.nodes[id]; node.op === "neg" || node.op === "mul" || node.op === "div"; node = g.nodes[id]) {
    if (!("b" in node) || g.needs[node.b] <= needs.params) id = node.a;
    else if (node.op === "mul" && g.needs[node.a] <= needs.params) id = node.b;
    else break;
  }
  return id;
}

/** The cores of a product's factors. */
function factorsOf(g: GraphBuilder, id: number): number[] {
  const factors = new Set([coreOf(g, id)]);
  for (const factor of factors) {
    const node = g.nodes[factor];
    if (node.op === "mul") factors.add(coreOf(g, node.a)).add(coreOf(g, node.b));
  }
  return [...factors];
}

/** A multiple of `core`, with z in place of a core of max(z,0), so that it tells how far off the onset is. */
function withoutRamp(g: GraphBuilder, id: number, core: number): number {
  const ramp = g.nodes[core];
  if (ramp.op !== "max") return id;
  if (id === core) return g.needs[ramp.a] <= needs.params ? ramp.b : ramp.a;
  return g.make(
    withOperands(g.nodes[id], (part) => (g.needs[part] <= needs.params ? part : withoutRamp(g, part, core))),
  );
}

/** The logarithm of a node's size, written so that an exponential in it cannot overflow. */
function logOf(g: GraphBuilder, id: number): number {
  let rest = g.constant(0);
  let node = g.nodes[id];
  while ((node.op === "mul" || node.op === "div") && node.a !== node.b) {
    const [factor, next] = node.op === "mul" && g.needs[node.a] <= needs.params ? [node.a, node.b] : [node.b, node.a];
    rest = g.binary(node.op === "mul" ? "add" : "sub", rest, g.unary("log", g.unary("abs", factor)));
    [id, node] = [next, g.nodes[next]];
  }
  if (node.op === "exp") return g.add(rest, node.a);
  if (node.op === "pow") return g.add(rest, g.mul(node.b, g.unary("log", g.unary("abs", node.a))));
  return g.add(rest, g.unary("log", g.unary("abs", id)));
}
