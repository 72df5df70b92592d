import type { BinaryOp, UnaryOp } from "@deep-euler/ode-lang";
import { scalarOps } from "@deep-euler/ode-lang/internal";
import assemble from "watr/compile";
import { type LaneFormat, VECTOR_BYTES } from "./precision.js";

export type ScalarOp = UnaryOp | BinaryOp;
export type LaneArray = Float32Array | Float64Array;

/**
 * A column holds one quantity for a block of members. 24 vectors divide by every useful interleave, keep a small
 * network's columns in the first-level cache, and are no power of two, at which loads and stores would alias.
 */
export const COLUMN_BYTES = 24 * VECTOR_BYTES;

const PAGE_BYTES = 65536;

/** A compiled module. Its memory never grows, so views of it stay valid. */
export interface KernelInstance {
  readonly buffer: ArrayBuffer;
  readonly functions: Readonly<Record<string, (...args: number[]) => number>>;
  /** The lanes from byte `address` on. */
  view(format: LaneFormat, address: number, length: number): LaneArray;
}

/** Collects the functions, constants and memory layout of one WebAssembly module. */
export class KernelModule {
  private size = 0;
  private readonly functions: string[] = [];
  private readonly constants = new Map<string, { address: number; bits: bigint; bytes: number }>();
  private readonly imports = new Set<ScalarOp>();
  private readonly laneByLane = new Set<string>();

  /** Returns the address of a zeroed region. */
  reserve(bytes: number): number {
    const address = this.size;
    this.size += Math.ceil(bytes / VECTOR_BYTES) * VECTOR_BYTES;
    return address;
  }

  /** Returns the addresses of adjacent columns. */
  reserveColumns(count: number): number[] {
    const first = this.reserve(count * COLUMN_BYTES);
    return Array.from({ length: count }, (_, i) => first + i * COLUMN_BYTES);
  }

  /** The address of a vector with `bits` in every lane. V8 rebuilds a v128.const at each use; a load is cheaper. */
  constant({ bytes }: LaneFormat, bits: bigint): number {
    const key = `${bytes}:${bits}`;
    const entry = this.constants.get(key) ?? { address: this.reserve(VECTOR_BYTES), bits, bytes };
    this.constants.set(key, entry);
    return entry.address;
  }

  /** The name of a function of two vectors that applies JavaScript's `op` to each lane. */
  scalarCall(format: LaneFormat, op: ScalarOp): string {
    const name = `$${op}_${format.scalar}`;
    if (this.laneByLane.has(name)) return name;
    this.laneByLane.add(name);
    this.imports.add(op);
    const [widen, narrow] = format.bytes === 4 ? ["f64.promote_f32", "f32.demote_f64"] : ["", ""];
    const lanes = Array.from({ length: format.lanes }, (_, lane) => {
      const operand = (i: number): string => `local.get ${i} ${format.float}.extract_lane ${lane} ${widen}`;
      return `${operand(0)} ${operand(1)} call $${op} ${narrow} ${format.float}.replace_lane ${lane}`;
    });
    this.functions.push(`(func ${name} (param v128 v128) (result v128) local.get 0 ${lanes.join(" ")})`);
    return name;
  }

  /** Adds a function, given from its parameters on, and returns its name. A name given here is also exported. */
  define(text: string, exportName?: string): string {
    const name = `$f${this.functions.length}`;
    this.functions.push(`(func ${name} ${exportName ? `(export "${exportName}")` : ""} ${text})`);
    return name;
  }

  /** Synchronous, because a guard compiles its classical kernel only when the first member needs it. */
  instantiate(): KernelInstance {
    const imports = [...this.imports].map(
      (op) => `(import "scalar" "${op}" (func $${op} (param f64 f64) (result f64)))`,
    );
    const memory = `(memory (export "memory") ${Math.ceil(this.size / PAGE_BYTES)})`;
    const bytes = assemble(`(module ${imports.join("\n")} ${memory} ${this.functions.join("\n")})`);
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { scalar: scalarOps });
    const { buffer } = exports.memory as WebAssembly.Memory;
    for (const { address, bits, bytes: width } of this.constants.values()) {
      if (width === 8) new BigUint64Array(buffer, address, 2).fill(bits);
      else new Uint32Array(buffer, address, 4).fill(Number(bits));
    }
    return {
      buffer,
      functions: exports as KernelInstance["functions"],
      view: (format, address, length) =>
        new (format.bytes === 4 ? Float32Array : Float64Array)(buffer, address, length),
    };
  }
}
