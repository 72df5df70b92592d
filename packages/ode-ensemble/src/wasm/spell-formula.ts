import type { Formula, Operation, Term } from "../formula/formula.js";
import { cosh, exp, log, pow, tanh, wave } from "./elementary.js";
import type { Value, VectorCode } from "./vector-code.js";

/** Gives the vector code's value of a term. */
export type Speller = (term: Term) => Value;

function spellOperation(code: VectorCode, op: Operation, [a, b, c]: readonly Value[]): Value {
  switch (op) {
    case "neg":
    case "abs":
    case "sqrt":
    case "floor":
      return code.unary(op, a);
    case "add":
    case "sub":
    case "mul":
    case "div":
    case "min":
    case "max":
      return code.binary(op, a, b);
    case "atMost":
      return code.binary("pmin", a, b);
    case "atLeast":
      return code.binary("pmax", a, b);
    case "lt":
    case "le":
    case "eq":
    case "ne":
      return code.and(code.binary(op, a, b), code.constant(1));
    case "select":
      return code.select(code.binary("ne", a, code.constant(0)), b, c);
    case "exp":
      return exp(code, a);
    case "log":
      return log(code, a);
    case "pow":
      return pow(code, a, b);
    case "sin":
    case "cos":
      return wave(code, op, a);
    case "tanh":
      return tanh(code, a);
    case "cosh":
      return cosh(code, a);
    case "sinh":
      return code.mul(tanh(code, a), cosh(code, a));
    default:
      return code.scalar(op, a, b);
  }
}

/** `provided` gives the inputs, and any other term that is computed elsewhere. */
export function createSpeller(
  code: VectorCode,
  formula: Formula,
  provided: (term: Term) => Value | undefined,
): Speller {
  const values = new Map<Term, Value>();
  return (root) => {
    // A long sum is deeper than the call stack.
    const pending = [root];
    for (let term = pending.pop(); term !== undefined; term = pending.pop()) {
      if (values.has(term)) continue;
      const node = formula.nodes[term];
      const ready = node.op === "const" ? code.constant(node.value) : provided(term);
      const missing = node.args.filter((arg) => !values.has(arg));
      if (ready !== undefined) values.set(term, ready);
      else if (missing.length > 0) pending.push(term, ...missing.reverse());
      else {
        const args = node.args.map((arg) => values.get(arg) as Value);
        values.set(term, spellOperation(code, node.op as Operation, args));
      }
    }
    return values.get(root) as Value;
  };
}
