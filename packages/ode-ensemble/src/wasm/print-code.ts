import { VECTOR_BYTES } from "./precision.js";
import { hasRelaxedSimd } from "./relaxed-simd.js";
import type { Instruction, Value, VectorCode } from "./vector-code.js";

/** WebAssembly text, in the pieces that a loop around it needs. */
export interface PrintedCode {
  readonly locals: string;
  /** What is the same for all members, to be run once before the loop. */
  readonly prelude: string;
  readonly body: string;
  readonly stores: string;
  /** When escapes were deferred: an i32 that says whether a lane needed one, so that the body's results are void. */
  readonly escaped?: string;
}

export interface PrintOptions {
  /** How many vectors are worked on side by side. */
  readonly ways: number;
  /** Leaves escapes to the caller. A branch with a call in it would cost the usual path its registers. */
  readonly deferEscapes?: boolean;
  /** Tells apart the locals of two pieces of code in one function. */
  readonly prefix?: string;
}

export function countUses(instructions: readonly Instruction[], results: readonly Value[]): Uint32Array {
  const uses = new Uint32Array(instructions.length);
  for (const value of results) uses[value]++;
  for (let i = instructions.length - 1; i >= 0; i--) if (uses[i]) for (const arg of instructions[i].args) uses[arg]++;
  return uses;
}

/** Rewrites sums with a product that has no other use as one multiply-add. */
function fuseProducts(instructions: readonly Instruction[], results: readonly Value[]): Instruction[] {
  const uses = countUses(instructions, results);
  return instructions.map((instruction) => {
    const match = instruction.kind === "op" && /^(f\d+x\d)\.(add|sub)$/.exec(instruction.text);
    if (!match) return instruction;
    const [, shape, op] = match;
    const fused = (name: string, value: Value, addend: Value): Instruction | undefined => {
      const product = instructions[value];
      if (uses[value] > 1 || product.kind !== "op" || product.text !== `${shape}.mul`) return undefined;
      return { kind: "op", text: `${shape}.${name}`, args: [...product.args, addend] };
    };
    const [a, b] = instruction.args;
    if (op === "sub") return fused("relaxed_nmadd", b, a) ?? instruction;
    return fused("relaxed_madd", b, a) ?? fused("relaxed_madd", a, b) ?? instruction;
  });
}

/** Spells the code once for each interleaved vector, leaving out what no store needs and reusing dead locals. */
export function printCode(code: VectorCode, { ways, deferEscapes, prefix = "$v" }: PrintOptions): PrintedCode {
  const results = code.stores.map(({ value }) => value);
  const instructions = hasRelaxedSimd() ? fuseProducts(code.instructions, results) : code.instructions;
  const uses = countUses(instructions, results);
  const shared = new Uint8Array(instructions.length);
  const names: string[] = [];
  const free: string[] = [];
  const locals: string[] = [];
  const prelude: string[] = [];
  const body: string[] = [];
  const everyWay = Array.from({ length: ways }, (_, way) => way);
  const get = (value: Value, way: number): string => `local.get ${names[value]}${shared[value] ? "" : `_${way}`}`;
  const selectOp = hasRelaxedSimd() ? "i32x4.relaxed_laneselect" : "v128.bitselect";
  const escapeMask = `${prefix}escape`;
  let escapes = 0;

  const spell = (instruction: Instruction, way: number): string => {
    const args = instruction.args.map((arg) => get(arg, way));
    switch (instruction.kind) {
      case "op":
        return `${args.join(" ")} ${instruction.text === "select" ? selectOp : instruction.text}`;
      case "uniform":
        return `i32.const 0 v128.load offset=${instruction.address}`;
      case "column":
        return `local.get ${instruction.pointer} v128.load offset=${instruction.address + way * VECTOR_BYTES}`;
      case "local":
        return `local.get ${instruction.name}_${way}`;
      case "escape": {
        const [mask, usual, a, b] = args;
        if (deferEscapes) {
          return `${mask} ${escapes++ ? `local.get ${escapeMask} v128.or` : ""} local.set ${escapeMask} ${usual}`;
        }
        const exact = `${a} ${b} call ${instruction.callee}`;
        return `${mask} v128.any_true if (result v128) ${exact} ${usual} ${mask} v128.bitselect else ${usual} end`;
      }
    }
  };
  const newLocal = (suffixes: readonly string[]): string => {
    const name = `${prefix}${locals.length}`;
    locals.push(suffixes.map((suffix) => `(local ${name}${suffix} v128)`).join(""));
    return name;
  };

  instructions.forEach((instruction, i) => {
    if (!uses[i]) return;
    if (instruction.kind === "uniform" || (instruction.kind === "op" && instruction.args.every((arg) => shared[arg]))) {
      shared[i] = 1;
      names[i] = newLocal([""]);
      prelude.push(`${spell(instruction, 0)} local.set ${names[i]}`);
      return;
    }
    for (const arg of instruction.args) if (--uses[arg] === 0 && !shared[arg]) free.push(names[arg]);
    names[i] = free.pop() ?? newLocal(everyWay.map((way) => `_${way}`));
    for (const way of everyWay) body.push(`${spell(instruction, way)} local.set ${names[i]}_${way}`);
  });

  const stores = code.stores.flatMap(({ address, pointer, value }) =>
    everyWay.map((way) => `local.get ${pointer} ${get(value, way)} v128.store offset=${address + way * VECTOR_BYTES}`),
  );
  return {
    locals: `${locals.join("")} (local ${escapeMask} v128)`,
    prelude: prelude.join("\n"),
    body: body.join("\n"),
    stores: stores.join("\n"),
    escaped: escapes ? `local.get ${escapeMask} v128.any_true` : undefined,
  };
}
