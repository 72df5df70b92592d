import type { BinaryOp, GraphNode, UnaryOp } from "./graph.js";
import { operandsOf } from "./graph-walk.js";
import { scalarOps } from "./scalar-ops.js";

/** What a node's value depends on, as bits. */
export const needs = { params: 1, time: 2, states: 4 } as const;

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

  constant(value: number): number {
    return this.#intern(Object.is(value, -0) ? "-0" : String(value), { op: "const", value }, 0);
  }

  time(): number {
    return this.#intern("time", { op: "time" }, needs.time);
  }

  input(op: "state" | "param", index: number): number {
    return this.#intern(`${op} ${index}`, { op, index }, op === "state" ? needs.states : needs.params);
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
    return this.#intern(commutative.has(op) && b < a ? `${op} ${b} ${a}` : `${op} ${a} ${b}`, { op, a, b });
  }

  select(test: number, a: number, b: number): number {
    return a === b ? a : this.#intern(`select ${test} ${a} ${b}`, { op: "select", test, a, b });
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
