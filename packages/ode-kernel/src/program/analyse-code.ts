import type { Instruction, Value, VectorCode } from "./vector-code.js";

/** How often each instruction's result is used. One that no store needs has 0. */
export function countUses({ instructions, stores }: Pick<VectorCode, "instructions" | "stores">): Uint32Array {
  const uses = new Uint32Array(instructions.length);
  for (const { value } of stores) uses[value]++;
  for (let i = instructions.length - 1; i >= 0; i--) if (uses[i]) for (const arg of instructions[i].args) uses[arg]++;
  return uses;
}

/** The instructions that do work for each member. Loads and constants are repeated wherever they are needed. */
export function findWork(code: VectorCode): Value[] {
  const uses = countUses(code);
  const varies: boolean[] = [];
  for (const { kind, args } of code.instructions) varies.push(kind === "column" || args.some((arg) => varies[arg]));
  return code.instructions.flatMap(({ kind }, i) => (uses[i] > 0 && varies[i] && kind !== "column" ? [i] : []));
}

/** The same instructions at the same positions, but a sum with a product that has no other use is one multiply-add. */
export function fuseProducts(code: VectorCode): Instruction[] {
  const { instructions } = code;
  const uses = countUses(code);
  return instructions.map((instruction) => {
    if (instruction.kind !== "op" || (instruction.op !== "add" && instruction.op !== "sub")) return instruction;
    const fused = (op: "mulAdd" | "mulSub", value: Value, addend: Value): Instruction | undefined => {
      const product = instructions[value];
      if (uses[value] > 1 || product.kind !== "op" || product.op !== "mul") return undefined;
      return { ...instruction, op, args: [...product.args, addend] };
    };
    const [a, b] = instruction.args;
    if (instruction.op === "sub") return fused("mulSub", b, a) ?? instruction;
    return fused("mulAdd", b, a) ?? fused("mulAdd", a, b) ?? instruction;
  });
}
