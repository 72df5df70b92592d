import type { BinaryOp, UnaryOp } from "@deep-euler/ode-lang";
import { scalarOps } from "@deep-euler/ode-lang/internal";

/** What a term depends on, as bits. They decide how often it must be computed. */
export const needs = { setting: 1, time: 2, member: 4, state: 8 } as const;

/** The position of a node in its formula. */
export type Term = number;

/** `atMost` and `atLeast` are min and max for a second operand that is never NaN. */
export type Operation = UnaryOp | BinaryOp | "select" | "atMost" | "atLeast";

export type FormulaNode =
  | { readonly op: "const"; readonly value: number; readonly args: readonly [] }
  | { readonly op: "input"; readonly slot: number; readonly args: readonly [] }
  | { readonly op: Operation; readonly args: readonly Term[] };

const LARGEST_UNROLLED_POWER = 16;

/** What one step computes for one member: each subexpression once, with no word of vectors or precision. */
export class Formula {
  readonly nodes: FormulaNode[] = [];
  /** The bits of `needs` for each term. */
  readonly needs: number[] = [];
  private readonly known = new Map<string, Term>();

  constant(value: number): Term {
    return this.intern(Object.is(value, -0) ? "-0" : String(value), { op: "const", value, args: [] }, 0);
  }

  /** A value that the kernel finds in `slot`. */
  input(slot: number, dependence: number): Term {
    return this.intern(`input ${slot} ${dependence}`, { op: "input", slot, args: [] }, dependence);
  }

  constantAt(term: Term): number | undefined {
    const node = this.nodes[term];
    return node.op === "const" ? node.value : undefined;
  }

  apply(op: Operation, ...args: Term[]): Term {
    const simpler = this.simplify(op, args);
    if (simpler !== undefined) return simpler;
    const operands = (op === "add" || op === "mul") && args[1] < args[0] ? [args[1], args[0]] : args;
    const dependence = args.reduce((bits, arg) => bits | this.needs[arg], 0);
    return this.intern(`${op} ${operands}`, { op, args: operands }, dependence);
  }

  add(a: Term, b: Term): Term {
    return this.apply("add", a, b);
  }

  mul(a: Term, b: Term): Term {
    return this.apply("mul", a, b);
  }

  /** Parameters that do not vary are constants here, which leaves more to simplify than the model's author saw. */
  private simplify(op: Operation, [a, b = a, c]: readonly Term[]): Term | undefined {
    const [x, y] = [this.constantAt(a), this.constantAt(b)];
    if (op === "select") return x === undefined ? undefined : x !== 0 ? b : c;
    if (op === "atMost" || op === "atLeast") return undefined;
    if (x !== undefined && y !== undefined) return this.constant(scalarOps[op](x, y));
    const [negatedA, negatedB] = [this.negated(a), this.negated(b)];
    switch (op) {
      case "neg":
        return negatedA;
      case "add":
        if (x === 0 || y === 0) return x === 0 ? b : a;
        if (negatedB !== undefined) return this.apply("sub", a, negatedB);
        return negatedA === undefined ? undefined : this.apply("sub", b, negatedA);
      case "sub":
        return y === 0 ? a : negatedB === undefined ? undefined : this.add(a, negatedB);
      case "mul":
        if (x !== undefined) return this.simplify("mul", [b, a]);
        if (y === 1 || y === -1) return y === 1 ? a : this.apply("neg", a);
        return negatedA === undefined || y === undefined ? undefined : this.mul(negatedA, this.constant(-y));
      case "div":
        return y === 1 ? a : undefined;
      case "min":
      case "max":
        if (Number.isFinite(x)) return this.simplify(op, [b, a]);
        return Number.isFinite(y) ? this.apply(op === "min" ? "atMost" : "atLeast", a, b) : undefined;
      case "pow":
        return Number.isInteger(y) && Math.abs(y ?? 0) <= LARGEST_UNROLLED_POWER ? this.power(a, y ?? 0) : undefined;
      default:
        return undefined;
    }
  }

  private negated(term: Term): Term | undefined {
    const node = this.nodes[term];
    return node.op === "neg" ? node.args[0] : undefined;
  }

  private power(base: Term, exponent: number): Term {
    let product = this.constant(1);
    for (let rest = Math.abs(exponent), square = base; rest > 0; rest >>= 1, square = this.mul(square, square)) {
      if (rest & 1) product = this.mul(product, square);
    }
    return exponent < 0 ? this.apply("div", this.constant(1), product) : product;
  }

  private intern(key: string, node: FormulaNode, dependence: number): Term {
    let term = this.known.get(key);
    if (term === undefined) {
      term = this.nodes.push(node) - 1;
      this.needs.push(dependence);
      this.known.set(key, term);
    }
    return term;
  }
}
