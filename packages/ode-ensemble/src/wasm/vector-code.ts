import type { KernelModule, ScalarOp } from "./kernel-module.js";
import { bitsOf, type LaneFormat } from "./precision.js";

/** The position of an instruction, which stands for its result. */
export type Value = number;

export type Instruction =
  | { readonly kind: "op"; readonly args: readonly Value[]; readonly text: string }
  /** One vector at a fixed address, the same for all members. */
  | { readonly kind: "uniform"; readonly args: readonly []; readonly address: number }
  | { readonly kind: "column"; readonly args: readonly []; readonly address: number; readonly pointer: string }
  | { readonly kind: "local"; readonly args: readonly []; readonly name: string }
  | { readonly kind: "escape"; readonly args: readonly [Value, Value, Value, Value]; readonly callee: string };

export interface Store {
  readonly address: number;
  readonly pointer: string;
  readonly value: Value;
}

type FloatUnary = "neg" | "abs" | "sqrt" | "floor";
type FloatBinary = "add" | "sub" | "mul" | "div" | "min" | "max" | "pmin" | "pmax";
type Comparison = "lt" | "le" | "eq" | "ne";

/**
 * Straight-line vector code for one vector of members, with repeated instructions shared. `printCode` interleaves it
 * and spells it as WebAssembly.
 */
export class VectorCode {
  constructor(
    readonly module: KernelModule,
    readonly format: LaneFormat,
    readonly instructions: Instruction[] = [],
    readonly stores: Store[] = [],
    private readonly known = new Map<string, Value>(),
  ) {}

  /** Goes on with the same code in another precision. */
  inFormat(format: LaneFormat): VectorCode {
    return new VectorCode(this.module, format, this.instructions, this.stores, this.known);
  }

  private push(key: string, instruction: Instruction): Value {
    const value = this.known.get(key) ?? this.instructions.push(instruction) - 1;
    this.known.set(key, value);
    return value;
  }

  /** An instruction of other code, with its operands translated. */
  repeat(instruction: Instruction, translate: (value: Value) => Value): Value {
    return this.instructions.push({ ...instruction, args: instruction.args.map(translate) } as Instruction) - 1;
  }

  /** Any instruction that takes `args` from the stack and leaves a vector. */
  op(text: string, ...args: Value[]): Value {
    return this.push(`${text} ${args}`, { kind: "op", args, text });
  }

  uniform(address: number): Value {
    return this.push(`uniform ${address}`, { kind: "uniform", args: [], address });
  }

  /** `pointer` names the local that holds the byte offset of the members at hand. */
  load(address: number, pointer = "$at"): Value {
    return this.push(`column ${address} ${pointer}`, { kind: "column", args: [], address, pointer });
  }

  /** A variable of the surrounding function, which has one for each interleaved vector: `name_0`, `name_1`, … */
  local(name: string): Value {
    return this.push(`local ${name}`, { kind: "local", args: [], name });
  }

  /** Stores happen after all loads, so a column may be updated in place. */
  store(address: number, value: Value, pointer = "$at"): void {
    this.stores.push({ address, pointer, value });
  }

  bits(pattern: bigint): Value {
    return this.uniform(this.module.constant(this.format, BigInt.asUintN(8 * this.format.bytes, pattern)));
  }

  constant(value: number): Value {
    return this.bits(bitsOf(this.format, value));
  }

  unary(op: FloatUnary, a: Value): Value {
    // V8 builds the sign mask anew for each abs and neg.
    if (op === "abs") return this.and(a, this.bits(~bitsOf(this.format, -0)));
    if (op === "neg") return this.op("v128.xor", a, this.constant(-0));
    return this.op(`${this.format.float}.${op}`, a);
  }

  /** `pmin` and `pmax` are one instruction, and pass on a NaN only from `a`. Comparisons give masks. */
  binary(op: FloatBinary | Comparison, a: Value, b: Value): Value {
    return this.op(`${this.format.float}.${op}`, a, b);
  }

  add(a: Value, b: Value): Value {
    return this.binary("add", a, b);
  }

  sub(a: Value, b: Value): Value {
    return this.binary("sub", a, b);
  }

  mul(a: Value, b: Value): Value {
    return this.binary("mul", a, b);
  }

  div(a: Value, b: Value): Value {
    return this.binary("div", a, b);
  }

  /** A NaN stays one. */
  clamp(a: Value, lo: number, hi: number): Value {
    return this.binary("pmax", this.binary("pmin", a, this.constant(hi)), this.constant(lo));
  }

  and(a: Value, b: Value): Value {
    return this.op("v128.and", a, b);
  }

  or(a: Value, b: Value): Value {
    return this.op("v128.or", a, b);
  }

  select(mask: Value, a: Value, b: Value): Value {
    return this.op("select", a, b, mask);
  }

  integer(op: "add" | "sub", a: Value, b: Value): Value {
    return this.op(`${this.format.integer}.${op}`, a, b);
  }

  shift(op: "shl" | "shr_u", a: Value, count: number): Value {
    return this.op(`i32.const ${count} ${this.format.integer}.${op}`, a);
  }

  /** JavaScript's `op`, lane by lane. */
  scalar(op: ScalarOp, a: Value, b: Value = a): Value {
    return this.op(`call ${this.module.scalarCall(this.format, op)}`, a, b);
  }

  /** `usual`, except in the rare lanes of `mask`, which get JavaScript's `op` of `a` and `b`. */
  escape(mask: Value, usual: Value, op: ScalarOp, a: Value, b: Value = a): Value {
    const args = [mask, usual, a, b] as const;
    const callee = this.module.scalarCall(this.format, op);
    return this.push(`escape ${callee} ${args}`, { kind: "escape", args, callee });
  }
}
