import { countUses, fuseProducts } from "../../program/analyse-code.js";
import type { Instruction, Value, VectorCode } from "../../program/vector-code.js";

/** Instructions with their multiply-adds fused. Those in `negated` subtract their last operand: a·b − c. */
export interface FusedCode {
  readonly instructions: Instruction[];
  readonly negated: ReadonlySet<Value>;
}

const ABRUPT: ReadonlySet<string> = new Set(["floor", "lt", "le", "eq", "ne"]);

/** Sums whose last bit can decide a branch or a NaN, as in floor(0.1·k + 0.7) or √(a·b − c). They round as written. */
function findExact({ instructions }: VectorCode): Set<Value> {
  const exact = new Set<Value>();
  for (const instruction of instructions) {
    const op = instruction.kind === "op" ? instruction.op : instruction.kind;
    for (const arg of instruction.args) {
      const operand = instructions[arg];
      const isDifference = operand.kind === "op" && operand.op === "sub";
      if (ABRUPT.has(op) || op === "lanewise" || (op === "sqrt" && isDifference)) exact.add(arg);
    }
  }
  return exact;
}

/**
 * A product with several uses stays one. Fused into each, a reaction's rate would round differently for the species
 * that it links, and a fast reaction would then leak their sum.
 */
export function fuse(code: VectorCode): FusedCode {
  const [uses, exact] = [countUses(code), findExact(code)];
  const negated = new Set<Value>();
  const instructions = fuseProducts(code).map((instruction, value): Instruction => {
    if (exact.has(value)) return code.instructions[value];
    if (instruction.kind !== "op" || instruction.op !== "sub") return instruction;
    const [a, b] = instruction.args;
    const product = code.instructions[a];
    if (uses[a] > 1 || product.kind !== "op" || product.op !== "mul") return instruction;
    negated.add(value);
    return { ...instruction, op: "mulAdd", args: [...product.args, b] };
  });
  return { instructions, negated };
}
