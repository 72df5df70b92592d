import { countUses, fuseProducts } from "../../program/analyse-code.js";
import type { LaneFormat } from "../../program/lane-format.js";
import type { Instruction, Value, VectorCode, VectorOp } from "../../program/vector-code.js";
import type { ModuleText } from "./module-text.js";
import { shapesOf, VECTOR_BYTES } from "./shapes.js";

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
}

const LOW_HALVES = "i8x16.shuffle 0 1 2 3 4 5 6 7 16 17 18 19 20 21 22 23";
const HIGH_HALVES = "i8x16.shuffle 8 9 10 11 12 13 14 15 24 25 26 27 28 29 30 31";
const FLOAT_NAMES: Partial<Record<VectorOp, string>> = {
  atMost: "pmin",
  atLeast: "pmax",
  mulAdd: "relaxed_madd",
  mulSub: "relaxed_nmadd",
};

function spellOp(op: VectorOp, format: LaneFormat, args: readonly string[], relaxed: boolean): string {
  const { float, integer } = shapesOf(format);
  const all = args.join(" ");
  switch (op) {
    case "and":
    case "or":
    case "xor":
    case "andNot":
      return `${all} v128.${op.toLowerCase()}`;
    case "intAdd":
    case "intSub":
    case "intMul":
      return `${all} ${integer}.${op.slice(3).toLowerCase()}`;
    case "select":
      return `${all} ${relaxed ? "i32x4.relaxed_laneselect" : "v128.bitselect"}`;
    case "widenLow":
    case "widenHigh":
    case "convertLow":
    case "convertHigh": {
      const half = op.endsWith("Low") ? all : `${all} ${all} ${HIGH_HALVES}`;
      return `${half} f64x2.${op.startsWith("widen") ? "promote_low_f32x4" : "convert_low_i32x4_s"}`;
    }
    case "narrow":
      return `${args.map((arg) => `${arg} f32x4.demote_f64x2_zero`).join(" ")} ${LOW_HALVES}`;
    default:
      return `${all} ${float}.${FLOAT_NAMES[op] ?? op}`;
  }
}

/** The local that holds the byte offset of the members at hand, with one of the pass's shifts added. */
export const pointer = (shift: number): string => (shift === 0 ? "$at" : `$at${shift}`);

/** Text that leaves the result of an instruction, given text that leaves each operand. */
export function spellInstruction(
  module: ModuleText,
  instruction: Instruction,
  args: readonly string[],
  way: number,
): string {
  const { format } = instruction;
  switch (instruction.kind) {
    case "op":
      return spellOp(instruction.op, format, args, module.relaxed);
    case "shift":
      return `${args[0]} i32.const ${instruction.count} ${shapesOf(format).integer}.${instruction.direction === "left" ? "shl" : "shr_u"}`;
    case "uniform":
      // V8 rebuilds a v128.const at each use; a load is cheaper.
      return `i32.const 0 v128.load offset=${instruction.address}`;
    case "broadcast":
      // With the address as an offset, V8 would keep a pointer to each number.
      return `i32.const ${instruction.address} v128.load${8 * format.bytes}_splat`;
    case "column":
      return `local.get ${pointer(instruction.shift)} v128.load offset=${instruction.address + way * VECTOR_BYTES}`;
    case "register":
      return `local.get ${instruction.name}_${way}`;
    case "lanewise":
      return `${args.join(" ")} call ${module.lanewise(format, instruction.name)}`;
    case "gather":
      return `${args[0]} i32.const ${instruction.address} call ${module.gather(format)}`;
    case "escape": {
      const [mask, usual, a, b] = args;
      const exact = `${a} ${b} call ${module.lanewise(format, instruction.name)}`;
      return `${mask} v128.any_true if (result v128) ${exact} ${usual} ${mask} v128.bitselect else ${usual} end`;
    }
  }
}

/** Spells the code once for each interleaved vector, leaving out what no store needs and reusing dead locals. */
export function printVectors(module: ModuleText, code: VectorCode, { ways, deferEscapes }: PrintOptions): PrintedCode {
  const instructions = module.relaxed ? fuseProducts(code) : code.instructions;
  const uses = countUses({ instructions, stores: code.stores });
  const shared = new Uint8Array(instructions.length);
  const names: string[] = [];
  const free: string[] = [];
  const locals: string[] = [];
  const prelude: string[] = [];
  const body: string[] = [];
  const everyWay = Array.from({ length: ways }, (_, way) => way);
  const get = (value: Value, way: number): string => `local.get ${names[value]}${shared[value] ? "" : `_${way}`}`;
  let escapes = 0;

  const spell = (instruction: Instruction, way: number): string => {
    const args = instruction.args.map((arg) => get(arg, way));
    if (instruction.kind !== "escape" || !deferEscapes) return spellInstruction(module, instruction, args, way);
    const [mask, usual] = args;
    return `${mask} ${escapes++ ? "local.get $escape v128.or" : ""} local.set $escape ${usual}`;
  };
  const newLocal = (suffixes: readonly string[]): string => {
    const name = `$v${locals.length}`;
    locals.push(suffixes.map((suffix) => `(local ${name}${suffix} v128)`).join(""));
    return name;
  };

  instructions.forEach((instruction, i) => {
    if (!uses[i]) return;
    const { kind, args } = instruction;
    if (kind === "uniform" || (kind !== "escape" && args.length > 0 && args.every((arg) => shared[arg]))) {
      shared[i] = 1;
      names[i] = newLocal([""]);
      prelude.push(`${spell(instruction, 0)} local.set ${names[i]}`);
      return;
    }
    for (const arg of args) if (--uses[arg] === 0 && !shared[arg]) free.push(names[arg]);
    names[i] = free.pop() ?? newLocal(everyWay.map((way) => `_${way}`));
    for (const way of everyWay) body.push(`${spell(instruction, way)} local.set ${names[i]}_${way}`);
  });

  const stores = code.stores.flatMap(({ address, shift, value }) =>
    everyWay.map(
      (way) => `local.get ${pointer(shift)} ${get(value, way)} v128.store offset=${address + way * VECTOR_BYTES}`,
    ),
  );
  return {
    locals: `${locals.join("")} (local $escape v128)`,
    prelude: prelude.join("\n"),
    body: body.join("\n"),
    stores: stores.join("\n"),
    escaped: escapes ? "local.get $escape v128.any_true" : undefined,
  };
}
