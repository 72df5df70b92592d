import type { BinaryOp, GraphNode, UnaryOp } from "./graph.js";
import { lookUp, operandsOf, reachable, withOperands } from "./graph-walk.js";
import { scalarOps } from "./scalar-ops.js";

/** What a node's value depends on, as bits. In a kernel, `member` marks what is fixed in time but differs by lane. */
export const needs = { params: 1, time: 2, states: 4, member: 8 } as const;

type Leaf = Extract<GraphNode, { op: "time" | "state" | "param" }>;

export const commutative: ReadonlySet<string> = new Set(["add", "mul", "min", "max", "eq", "ne"]);

/** Beyond this, repeated multiplication loses more digits than `pow`. */
const largestUnrolledPower = 16;

/**
 * Makes nodes, each once, and computes at once what is constant. It does not regroup sums or products, nor drop a
 * term that is multiplied by 0, so rounding and NaN come out as the formula is written.
 */
export class GraphBuilder {
  readonly nodes: GraphNode[] = [];
  /** The bits of `needs` for each node. */
  readonly needs: number[] = [];
  readonly #known = new Map<string, number>();
  readonly #tables = new Map<readonly number[], number>();
  readonly #foldSigns: boolean;

  /**
   * `foldSigns` moves negations into sums and constants, which saves operations and changes no value. A model's own
   * graph is built without it, because its fingerprint must stay as stored correctors hold it.
   */
  constructor({ foldSigns = false }: { readonly foldSigns?: boolean } = {}) {
    this.#foldSigns = foldSigns;
  }

  constant(value: number): number {
    return this.#intern(Object.is(value, -0) ? "-0" : String(value), { op: "const", value }, 0);
  }

  time(): number {
    return this.#intern("time", { op: "time" }, needs.time);
  }

  input(
    op: "state" | "param",
    index: number,
    dependence: number = op === "state" ? needs.states : needs.params,
  ): number {
    return this.#intern(`${op} ${index} ${dependence}`, { op, index }, dependence);
  }

  /** The node's value, if it is a constant. */
  constantAt(id: number): number | undefined {
    const node = this.nodes[id];
    return node.op === "const" ? node.value : undefined;
  }

  unary(op: UnaryOp, a: number): number {
    const operand = this.nodes[a];
    if (operand.op === "const") return this.constant(scalarOps[op](operand.value, 0));
    if (op === "neg" && operand.op === "neg") return operand.a;
    return this.#intern(`${op} ${a}`, { op, a });
  }

  binary(op: BinaryOp, a: number, b: number): number {
    const [left, right] = [this.constantAt(a), this.constantAt(b)];
    if (left !== undefined && right !== undefined) return this.constant(scalarOps[op](left, right));
    if ((op === "add" && left === 0) || (op === "mul" && left === 1)) return b;
    if ((op === "add" || op === "sub") && right === 0) return a;
    if ((op === "mul" || op === "div") && right === 1) return a;
    if (op === "pow" && right !== undefined && Number.isInteger(2 * right) && Math.abs(right) <= largestUnrolledPower) {
      return this.#power(a, right);
    }
    const folded = this.#foldSigns ? this.#withoutNegation(op, a, b) : undefined;
    return folded ?? this.#intern(commutative.has(op) && b < a ? `${op} ${b} ${a}` : `${op} ${a} ${b}`, { op, a, b });
  }

  add(a: number, b: number): number {
    return this.binary("add", a, b);
  }

  sub(a: number, b: number): number {
    return this.binary("sub", a, b);
  }

  mul(a: number, b: number): number {
    return this.binary("mul", a, b);
  }

  div(a: number, b: number): number {
    return this.binary("div", a, b);
  }

  select(test: number, a: number, b: number): number {
    const known = this.#foldSigns ? this.constantAt(test) : undefined;
    if (known !== undefined) return known !== 0 ? a : b;
    return a === b ? a : this.#intern(`select ${test} ${a} ${b}`, { op: "select", test, a, b });
  }

  lookup(values: readonly number[], a: number): number {
    const position = this.constantAt(a);
    if (position !== undefined) return this.constant(lookUp(values, position));
    if (!this.#tables.has(values)) this.#tables.set(values, this.#tables.size);
    return this.#intern(`lookup ${this.#tables.get(values)} ${a}`, { op: "lookup", values, a });
  }

  /** Any node, whose operands are positions in this builder. */
  make(node: GraphNode): number {
    if (node.op === "const") return this.constant(node.value);
    if (node.op === "time") return this.time();
    if (node.op === "select") return this.select(node.test, node.a, node.b);
    if (node.op === "lookup") return this.lookup(node.values, node.a);
    if ("index" in node) return this.input(node.op, node.index);
    return "b" in node ? this.binary(node.op, node.a, node.b) : this.unary(node.op, node.a);
  }

  /**
   * Makes the roots of other nodes, or of these, again here, and returns their positions. `replace` may give a node to
   * stand for the time, a state or a parameter.
   */
  copy(nodes: readonly GraphNode[], roots: readonly number[], replace?: (leaf: Leaf) => number | undefined): number[] {
    const made = new Map<number, number>();
    const move = (id: number): number => made.get(id) as number;
    for (const id of reachable(nodes, roots)) {
      const node = nodes[id];
      const given = node.op === "time" || "index" in node ? replace?.(node) : undefined;
      made.set(id, given ?? this.make(withOperands(node, move)));
    }
    return roots.map(move);
  }

  #withoutNegation(op: BinaryOp, a: number, b: number): number | undefined {
    const negated = (id: number): number | undefined => {
      const node = this.nodes[id];
      return node.op === "neg" ? node.a : undefined;
    };
    const [minusA, minusB] = [negated(a), negated(b)];
    if (op === "add" && minusB !== undefined) return this.sub(a, minusB);
    if (op === "add" && minusA !== undefined) return this.sub(b, minusA);
    if (op === "sub" && minusB !== undefined) return this.add(a, minusB);
    if (op !== "mul") return undefined;
    const [factor, other] = this.constantAt(a) === undefined ? [this.constantAt(b), a] : [this.constantAt(a), b];
    if (factor === -1) return this.unary("neg", other);
    const inner = negated(other);
    return factor === undefined || inner === undefined ? undefined : this.mul(inner, this.constant(-factor));
  }

  #power(base: number, exponent: number): number {
    if (exponent < 0) return this.binary("div", this.constant(1), this.#power(base, -exponent));
    if (exponent === 0) return this.constant(1);
    if (exponent % 1 !== 0) return this.binary("mul", this.#power(base, exponent - 0.5), this.unary("sqrt", base));
    if (exponent % 2 === 1) return this.binary("mul", this.#power(base, exponent - 1), base);
    const root = this.#power(base, exponent / 2);
    return this.binary("mul", root, root);
  }

  #intern(key: string, node: GraphNode, own = 0): number {
    let id = this.#known.get(key);
    if (id === undefined) {
      id = this.nodes.push(node) - 1;
      this.needs.push(operandsOf(node).reduce((bits, operand) => bits | this.needs[operand], own));
      this.#known.set(key, id);
    }
    return id;
  }
}
