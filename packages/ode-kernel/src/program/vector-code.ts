import type { BinaryOp, UnaryOp } from "@deep-euler/ode-lang";
import { bitsOf, type LaneFormat, laneFormats } from "./lane-format.js";
import type { MemoryLayout } from "./memory-layout.js";

/** The position of an instruction, which stands for its result. */
export type Value = number;

/** A function with the meaning that a model's graph gives it, which a target computes one lane at a time. */
export type LaneFunction = UnaryOp | BinaryOp;

/** `min` and `max` pass on a NaN from either operand. `atMost` and `atLeast` give `a` if either is NaN, and are quicker. */
type FloatOp = "add" | "sub" | "mul" | "div" | "min" | "max" | "atMost" | "atLeast" | "sqrt" | "floor";
/** Each gives a mask: all bits set in the lanes where it holds, and none elsewhere. */
type Comparison = "lt" | "le" | "eq" | "ne";
/** On lanes as unsigned integers. `intMul` is for 32-bit lanes only. */
type IntegerOp = "intAdd" | "intSub" | "intMul";

export type VectorOp =
  | FloatOp
  | Comparison
  | IntegerOp
  /** On bits. `andNot` is a & ~b. */
  | ("and" | "or" | "xor" | "andNot")
  /** (a, b, mask): a where the mask is set, and b elsewhere. */
  | "select"
  /** a·b + c and c − a·b. Only `fuseProducts` makes them. */
  | ("mulAdd" | "mulSub")
  /** Float64 from the low or the high half of the lanes of a float32 vector, or of a vector of signed 32-bit integers. */
  | ("widenLow" | "widenHigh" | "convertLow" | "convertHigh")
  /** Float32 from two float64 vectors, the first of which fills the low lanes. */
  | "narrow";

/** `format` is that of the result. A vector is only bits, so a mask or an integer may be an operand of anything. */
export type Instruction = { readonly format: LaneFormat; readonly args: readonly Value[] } & (
  | { readonly kind: "op"; readonly op: VectorOp }
  /** To the right, zeros come in. */
  | { readonly kind: "shift"; readonly direction: "left" | "right"; readonly count: number }
  /** One vector at a fixed address, the same for all members. A constant also has its `bits`. */
  | { readonly kind: "uniform"; readonly address: number; readonly bits?: bigint }
  /** One number at a fixed address, in every lane. There may be many, so each is loaded only where it is used. */
  | { readonly kind: "broadcast"; readonly address: number }
  | ({ readonly kind: "column" } & Place)
  /** A variable of the target's own, such as a tile's sum. */
  | { readonly kind: "register"; readonly name: string }
  /** (a, b): a function of each lane. */
  | { readonly kind: "lanewise"; readonly name: LaneFunction }
  /** (mask, usual, a, b): `usual`, except in the rare lanes of the mask, which get the function of a and b. */
  | { readonly kind: "escape"; readonly name: LaneFunction }
  /** (position): entries of a table of float64. Positions lie within it, and are rounded down. */
  | { readonly kind: "gather"; readonly address: number }
);

/** The members at hand in the column at `address`. A `shift` from 1 up adds that further parameter of the pass. */
export interface Place {
  readonly address: number;
  readonly shift: number;
}

export interface Store extends Place {
  readonly value: Value;
}

/** Straight-line code for one vector of members, with repeated instructions shared. */
export class VectorCode {
  constructor(
    readonly memory: MemoryLayout,
    readonly format: LaneFormat,
    readonly instructions: Instruction[] = [],
    readonly stores: Store[] = [],
    private readonly known = new Map<string, Value>(),
  ) {}

  /** Goes on with the same code in another precision. */
  inFormat(format: LaneFormat): VectorCode {
    return new VectorCode(this.memory, format, this.instructions, this.stores, this.known);
  }

  /** An instruction of other code, with its operands translated. */
  repeat(instruction: Instruction, translate: (value: Value) => Value): Value {
    return this.instructions.push({ ...instruction, args: instruction.args.map(translate) }) - 1;
  }

  /** How many further parameters a pass of this code takes. */
  shiftCount(): number {
    return [...this.instructions, ...this.stores].reduce(
      (most, one) => Math.max(most, "shift" in one ? one.shift : 0),
      0,
    );
  }

  op(op: VectorOp, ...args: Value[]): Value {
    return this.push(`${op} ${args}`, { kind: "op", op, format: this.format, args });
  }

  uniform(address: number, bits?: bigint): Value {
    return this.push(`uniform ${address}`, { kind: "uniform", format: this.format, args: [], address, bits });
  }

  broadcast(address: number): Value {
    return this.push(`broadcast ${address}`, { kind: "broadcast", format: this.format, args: [], address });
  }

  /** As `load`, but it is not shared with an earlier one, whose register would stay in use. */
  reload(address: number): Value {
    return this.instructions.push({ kind: "column", format: this.format, args: [], address, shift: 0 }) - 1;
  }

  load(address: number, shift = 0): Value {
    return this.push(`column ${address} ${shift}`, { kind: "column", format: this.format, args: [], address, shift });
  }

  register(name: string): Value {
    return this.push(`register ${name}`, { kind: "register", format: this.format, args: [], name });
  }

  /** Stores happen after all loads, so a column may be updated in place. */
  store(address: number, value: Value, shift = 0): void {
    this.stores.push({ address, shift, value });
  }

  /** Stores in the lanes of `mask` only. */
  storeWhere(mask: Value, address: number, value: Value): void {
    this.store(address, this.select(mask, value, this.load(address)));
  }

  bits(pattern: bigint): Value {
    const bits = BigInt.asUintN(8 * this.format.bytes, pattern);
    return this.uniform(this.memory.constant(this.format, bits), bits);
  }

  constant(value: number): Value {
    return this.bits(bitsOf(this.format, value));
  }

  abs(a: Value): Value {
    return this.and(a, this.bits(~bitsOf(this.format, -0)));
  }

  neg(a: Value): Value {
    return this.op("xor", a, this.constant(-0));
  }

  /** `a`, negated where `sign` is negative. */
  timesSign(a: Value, sign: Value): Value {
    return this.op("xor", a, this.and(sign, this.constant(-0)));
  }

  add(a: Value, b: Value): Value {
    return this.op("add", a, b);
  }

  sub(a: Value, b: Value): Value {
    return this.op("sub", a, b);
  }

  mul(a: Value, b: Value): Value {
    return this.op("mul", a, b);
  }

  div(a: Value, b: Value): Value {
    return this.op("div", a, b);
  }

  scale(a: Value, factor: number): Value {
    return factor === 1 ? a : this.mul(a, this.constant(factor));
  }

  atMost(a: Value, b: Value): Value {
    return this.op("atMost", a, b);
  }

  atLeast(a: Value, b: Value): Value {
    return this.op("atLeast", a, b);
  }

  /** A NaN stays one. */
  clamp(a: Value, lo: number, hi: number): Value {
    return this.atLeast(this.atMost(a, this.constant(hi)), this.constant(lo));
  }

  lt(a: Value, b: Value): Value {
    return this.op("lt", a, b);
  }

  le(a: Value, b: Value): Value {
    return this.op("le", a, b);
  }

  and(a: Value, ...more: Value[]): Value {
    return more.reduce((all, b) => this.op("and", all, b), a);
  }

  or(a: Value, ...more: Value[]): Value {
    return more.reduce((all, b) => this.op("or", all, b), a);
  }

  /** The lanes of any of these masks, of which there may be none. */
  any(masks: readonly Value[]): Value {
    return masks.length === 0 ? this.bits(0n) : this.or(masks[0], ...masks.slice(1));
  }

  andNot(a: Value, b: Value): Value {
    return this.op("andNot", a, b);
  }

  not(mask: Value): Value {
    return this.op("xor", mask, this.bits(-1n));
  }

  select(mask: Value, a: Value, b: Value): Value {
    return this.op("select", a, b, mask);
  }

  shift(direction: "left" | "right", a: Value, count: number): Value {
    return this.push(`${direction} ${a} ${count}`, { kind: "shift", format: this.format, args: [a], direction, count });
  }

  widen(a: Value, half: number): Value {
    return this.inFormat(laneFormats.float64).op(half === 0 ? "widenLow" : "widenHigh", a);
  }

  narrow(low: Value, high: Value): Value {
    return this.inFormat(laneFormats.float32).op("narrow", low, high);
  }

  lanewise(name: LaneFunction, a: Value, b: Value = a): Value {
    return this.push(`lanewise ${name} ${a} ${b}`, { kind: "lanewise", format: this.format, args: [a, b], name });
  }

  escape(mask: Value, usual: Value, name: LaneFunction, a: Value, b: Value = a): Value {
    const args = [mask, usual, a, b];
    return this.push(`escape ${name} ${args}`, { kind: "escape", format: this.format, args, name });
  }

  gather(values: readonly number[], position: Value): Value {
    const address = this.memory.table(values);
    const within = this.atMost(this.atLeast(this.constant(0), position), this.constant(values.length - 1));
    return this.push(`gather ${address} ${within}`, { kind: "gather", format: this.format, args: [within], address });
  }

  private push(name: string, instruction: Instruction): Value {
    const key = `${name} ${instruction.format.bytes}`;
    const value = this.known.get(key) ?? this.instructions.push(instruction) - 1;
    this.known.set(key, value);
    return value;
  }
}
