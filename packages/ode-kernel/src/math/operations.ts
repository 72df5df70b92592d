import type { GraphNode } from "@deep-euler/ode-lang";
import { type GraphBuilder, operandsOf } from "@deep-euler/ode-lang/internal";
import type { Value, VectorCode } from "../program/vector-code.js";
import { cosh, exp, log, pow, tanh, wave } from "./elementary.js";

/** The position of a node in a kernel's graph. */
export type Term = number;

/** Gives the vector code's value of a term. */
export type Speller = (term: Term) => Value;

type Operation = Extract<GraphNode, { readonly a: number }>;

/** Comparisons stay masks until a number is needed, so that a choice costs two instructions and not four. */
class OperationSpeller {
  private readonly masks = new Map<Value, Value>();

  constructor(
    private readonly code: VectorCode,
    private readonly graph: GraphBuilder,
  ) {}

  spell(node: Operation, [a, b, c]: readonly Value[]): Value {
    const { code } = this;
    switch (node.op) {
      case "neg":
        return code.neg(a);
      case "abs":
        return code.abs(a);
      case "sqrt":
      case "floor":
        return code.op(node.op, a);
      case "add":
      case "sub":
      case "mul":
      case "div":
        return code.op(node.op, a, b);
      case "min":
      case "max":
        return this.extreme(node.op, node, a, b);
      case "lt":
      case "le":
      case "eq":
      case "ne":
        return this.truth(code.op(node.op, a, b));
      case "select":
        return code.select(this.masks.get(a) ?? code.op("ne", a, code.constant(0)), b, c);
      case "lookup":
        return code.gather(node.values, a);
      case "exp":
        return exp(code, a);
      case "log":
        return log(code, a);
      case "pow":
        return pow(code, a, b);
      case "sin":
      case "cos":
        return wave(code, node.op, a);
      case "tanh":
        return tanh(code, a);
      case "cosh":
        return cosh(code, a);
      case "sinh":
        return code.mul(tanh(code, a), cosh(code, a));
      default:
        return code.lanewise(node.op, a, b);
    }
  }

  private truth(mask: Value): Value {
    const value = this.code.and(mask, this.code.constant(1));
    this.masks.set(value, mask);
    return value;
  }

  private extreme(op: "min" | "max", terms: { readonly a: Term; readonly b: Term }, a: Value, b: Value): Value {
    const { code, graph, masks } = this;
    const [maskA, maskB] = [masks.get(a), masks.get(b)];
    if (maskA !== undefined && maskB !== undefined)
      return this.truth(code.op(op === "min" ? "and" : "or", maskA, maskB));
    const quick = op === "min" ? "atMost" : "atLeast";
    const isNeverNaN = (term: Term): boolean =>
      graph.nodes[term].op === "param" || Number.isFinite(graph.constantAt(term));
    if (isNeverNaN(terms.b)) return code.op(quick, a, b);
    return isNeverNaN(terms.a) ? code.op(quick, b, a) : code.op(op, a, b);
  }
}

/** `provided` gives the inputs, and any other term that is computed elsewhere. */
export function createSpeller(
  code: VectorCode,
  graph: GraphBuilder,
  provided: (term: Term) => Value | undefined,
): Speller {
  const values = new Map<Term, Value>();
  const operations = new OperationSpeller(code, graph);
  return (root) => {
    // A long sum is deeper than the call stack.
    const pending = [root];
    for (let term = pending.pop(); term !== undefined; term = pending.pop()) {
      if (values.has(term)) continue;
      const node = graph.nodes[term];
      const ready = node.op === "const" ? code.constant(node.value) : provided(term);
      const operands = operandsOf(node);
      const missing = operands.filter((operand) => !values.has(operand));
      if (ready !== undefined) values.set(term, ready);
      else if (missing.length > 0) pending.push(term, ...missing.reverse());
      else {
        const args = operands.map((operand) => values.get(operand) as Value);
        values.set(term, operations.spell(node as Operation, args));
      }
    }
    return values.get(root) as Value;
  };
}
