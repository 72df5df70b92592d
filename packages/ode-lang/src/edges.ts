import { differentiate } from "./differentiate.js";
import { type GraphBuilder, needs } from "./graph-builder.js";
import { operandsOf, reachable } from "./graph-walk.js";
import { anyOperation, mostStates, statesOf } from "./node-facts.js";

/** Beyond this many steps of taking a formula apart, what is left of it is watched whole. */
const mostSplits = 64;

/**
 * Passing a whole number changes the sign of just one of this many roots, as in a Gray code. So a step is seen to have
 * passed some unless they number a multiple of 16, which is more than a step grows at once.
 */
const grayBits = 4;

/** Keeps the logarithm of a level that cannot be reached finite. It is above 0 in single precision too. */
const tiny = 1e-37;

/** These can leave a formula constant, or without a value, over a stretch where its sign tells nothing. */
const mayFlatten = anyOperation("select", "min", "max", "lt", "le", "floor", "exp", "sqrt", "log", "pow");
const holdsSum = anyOperation("add", "sub");

/** A zigzag with slope ±1 that is exactly zero at the multiples of `period`. */
export function zigzag(g: GraphBuilder, a: number, period: number): number {
  const half = g.constant(0.5);
  const nearest = g.unary("floor", g.add(g.div(a, period), half));
  const odd = g.sub(nearest, g.mul(g.constant(2), g.unary("floor", g.mul(nearest, half))));
  const offset = g.sub(a, g.mul(nearest, period));
  return g.select(odd, g.unary("neg", offset), offset);
}

/**
 * Takes a condition apart into its edges. A window such as (x-1)*(2-x) > 0 or abs(x-5) < 0.1 has one sign on both of
 * its sides, so that a step can cross it unseen. Each of its edges changes sign just once.
 */
export class Edges {
  readonly #stepwise: boolean[] = [];
  #splits = 0;

  constructor(private readonly g: GraphBuilder) {}

  /** Nodes among whose changes of sign are all the places where `a` passes `b` without a jump. */
  between(a: number, b: number): number[] {
    const { g } = this;
    this.#splits = 0;
    const edges = [...new Set(this.#split(g.sub(a, b), g.constant(0)))];
    // Rounding may put a rearranged edge a little off the place where the formula itself switches.
    return edges.length === 1 && ![a, b].some((side) => mayFlatten(g, side)) ? [g.sub(a, b)] : edges;
  }

  /** The same for where `a` passes a multiple of `period`. */
  atMultiples(a: number, period: number): number[] {
    const { g } = this;
    if (this.isStepwise(g.div(a, period))) return [];
    return Array.from({ length: grayBits }, (_, bit) => {
      const spacing = g.mul(period, g.constant(2 ** bit));
      return bit === grayBits - 1 ? zigzag(g, a, spacing) : zigzag(g, g.sub(a, spacing), g.add(spacing, spacing));
    });
  }

  /** Whether a node only jumps, between stretches in which it is constant. */
  isStepwise(id: number): boolean {
    const { g } = this;
    for (let next = this.#stepwise.length; next <= id; next++) {
      const node = g.nodes[next];
      const parts = node.op === "select" ? [node.a, node.b] : operandsOf(node);
      const jumps = ["lt", "le", "eq", "ne", "floor", "lookup"].includes(node.op);
      const isInherited = parts.length > 0 && parts.every((part) => this.#stepwise[part]);
      this.#stepwise.push(g.needs[next] <= needs.params || jumps || isInherited);
    }
    return this.#stepwise[id];
  }

  /** `level` is stepwise. */
  #split(id: number, level: number): number[] {
    const { g } = this;
    if (this.isStepwise(id) || Number.isNaN(g.constantAt(level))) return [];
    const parts = ++this.#splits <= mostSplits ? this.#takeApart(id, level) : undefined;
    return parts ?? [g.sub(id, level), ...this.#turningPoints(id)];
  }

  #takeApart(id: number, level: number): number[] | undefined {
    const { g } = this;
    const node = g.nodes[id];
    if (!("a" in node)) return undefined;
    const { a } = node;
    const b = "b" in node ? node.b : a;
    const known = g.constantAt(level);
    const both = (size: number): number[] => [...this.#split(a, size), ...this.#split(a, g.unary("neg", size))];
    const each = (): number[] => [...this.#split(a, level), ...this.#split(b, level)];
    const [isLeftSteady, isRightSteady] = [a, b].map((operand) => g.needs[operand] <= needs.params);
    const [isLeftFlat, isRightFlat] = [this.isStepwise(a), this.isStepwise(b)];
    const isOutOfReach = known !== undefined && known <= 0;
    switch (node.op) {
      case "neg":
        return this.#split(a, g.unary("neg", level));
      case "add":
        if (isLeftFlat) return this.#split(b, g.sub(level, a));
        return isRightFlat ? this.#split(a, g.sub(level, b)) : undefined;
      case "sub":
        if (isLeftFlat) return this.#split(b, g.sub(a, level));
        return isRightFlat ? this.#split(a, g.add(level, b)) : undefined;
      case "mul":
        if (a === b) return isOutOfReach ? [] : both(g.unary("sqrt", g.unary("abs", level)));
        if (known === 0) return each();
        if (isLeftSteady) return this.#split(b, g.div(level, a));
        return isRightSteady ? this.#split(a, g.div(level, b)) : undefined;
      case "div":
        if (known === 0) return each();
        if (isRightSteady) return this.#split(a, g.mul(level, b));
        return isLeftSteady ? this.#split(b, g.div(a, level)) : undefined;
      case "abs":
        return isOutOfReach ? [] : both(level);
      case "min":
      case "max":
      case "select":
        return each();
      case "sqrt":
        return isOutOfReach ? [] : this.#split(a, g.mul(level, level));
      case "exp":
        return isOutOfReach ? [] : this.#split(a, g.unary("log", g.binary("max", level, g.constant(tiny))));
      case "log":
        return this.#split(a, g.unary("exp", level));
      case "pow": {
        if (!isRightSteady) return undefined;
        const size = g.binary("pow", g.unary("abs", level), g.div(g.constant(1), b));
        // An even power of a distance has two edges. A concentration's has one.
        return holdsSum(g, a) ? both(size) : this.#split(a, size);
      }
      case "mod":
        return isRightSteady ? this.atMultiples(g.sub(a, level), b) : undefined;
      case "sin":
      case "cos": {
        if (!(g.needs[a] & needs.states)) return undefined;
        const angle = g.unary("acos", g.binary("max", g.constant(-1), g.binary("min", level, g.constant(1))));
        const fromCrest = node.op === "cos" ? a : g.sub(a, g.constant(Math.PI / 2));
        if (known === 0) return this.atMultiples(g.sub(fromCrest, angle), g.constant(Math.PI));
        const turn = g.constant(2 * Math.PI);
        return [g.sub(fromCrest, angle), g.add(fromCrest, angle)].flatMap((phase) => this.atMultiples(phase, turn));
      }
      default:
        return undefined;
    }
  }

  /** Where a formula that cannot be taken apart turns: a step that ends there has ended inside its window. */
  #turningPoints(id: number): number[] {
    const { g } = this;
    const states = statesOf(g, id);
    if (states.length === mostStates) return [];
    const parts = reachable(g.nodes, [id]).filter((part) => g.needs[part] & needs.states);
    const corners = parts.flatMap((part) => {
      const node = g.nodes[part];
      const isShifted = "a" in node && ["add", "sub", "div"].includes(g.nodes[node.a].op);
      return isShifted && (node.op === "abs" || (node.op === "mul" && node.a === node.b)) ? [node.a] : [];
    });
    const isCurved = parts.some((part) => {
      const node = g.nodes[part];
      return node.op === "mul" && [node.a, node.b].every((factor) => !this.isStepwise(factor));
    });
    if (states.length !== 1 || !isCurved) return corners;
    const [slope] = differentiate(g, [id], new Map([[states[0], g.constant(1)]]));
    return slope !== undefined && g.needs[slope] & needs.states && !this.isStepwise(slope) ? [slope] : corners;
  }
}
