import type { LaneFormat } from "./lane-format.js";
import { type ScalarType, type Signature, type Statement, type Variable, variable } from "./statements.js";
import type { KernelInstance, Target } from "./target.js";
import type { Value, VectorCode } from "./vector-code.js";

/** The byte offsets within a column of the first member to work on, and of the one after the last. */
export const AT = variable("at");
export const END = variable("end");

/** Statements on single numbers. */
export interface ScalarRoutine extends Signature {
  readonly kind: "scalar";
  /** May be filled in after calls of the routine have been written. */
  readonly body: Statement[];
}

/**
 * Runs vector code on the members from `at` to `end`, `ways` vectors at a time and at least once. It may run on past
 * `end`, to the next multiple of `ways` vectors from `at`. Further parameters are the shifts that the code's loads and
 * stores name.
 */
export interface Pass extends Signature {
  readonly kind: "pass";
  readonly code: VectorCode;
  readonly ways: number;
}

/** One layer of a network: outputs = activate(weights · inputs + biases + starts) + base. Addresses are of adjacent columns. */
export interface DenseLayer {
  readonly format: LaneFormat;
  readonly inputSize: number;
  readonly outputSize: number;
  /** For each tile of neurons in turn, the last of which may be smaller: its biases, then its weights for each input. */
  readonly weights: number;
  readonly inputs: number;
  readonly outputs: number;
  readonly starts?: number;
  readonly base?: number;
  /** Tells apart layers whose `activate` differs. */
  readonly activation: string;
  activate(code: VectorCode, sum: Value): Value;
}

/** Writes the code that takes a neuron from its sum to its output. `row` counts from the columns that `shift` leads to. */
export function finishNeuron(code: VectorCode, layer: DenseLayer, row: number, sum: Value, shift = 0): void {
  const offset = row * code.program.columnBytes;
  const plus = (value: Value, columns: number | undefined): Value =>
    columns === undefined ? value : code.add(value, code.load(columns + offset, shift));
  code.store(layer.outputs + offset, plus(layer.activate(code, plus(sum, layer.starts)), layer.base), shift);
}

/**
 * Runs layers, each on the outputs of the one before, for the members below `end`, and perhaps for more, to the end of
 * the columns. Only the last layer's outputs are sure to be written.
 */
export interface DenseRoutine extends Signature {
  readonly kind: "dense";
  readonly layers: readonly DenseLayer[];
}

export type Routine = ScalarRoutine | Pass | DenseRoutine;

/** What the memory holds at the start, besides zeros. */
export interface Data {
  readonly address: number;
  readonly values: Int32Array | Uint32Array | BigUint64Array | Float64Array;
}

/** Routines over one block of memory. A column holds one quantity for a block of members, one in each lane. */
export class Program {
  readonly vectorBytes: number;
  readonly columnBytes: number;
  readonly routines: Routine[] = [];
  /** The routines that a host may call, by the name that it knows them by. */
  readonly exports = new Map<string, Signature>();
  readonly data: Data[] = [];
  private size = 0;
  private readonly constants = new Map<string, number>();
  private readonly tables = new Map<readonly number[], number>();

  constructor(readonly target: Target) {
    this.vectorBytes = target.vectorBytes;
    this.columnBytes = target.vectorBytes * target.blockVectors;
  }

  get memoryBytes(): number {
    return this.size;
  }

  /** The members in a block. */
  capacity({ bytes }: LaneFormat): number {
    return this.columnBytes / bytes;
  }

  /** Returns the address of a zeroed region, which is a multiple of the vector's size. */
  reserve(bytes: number): number {
    const address = this.size;
    this.size += Math.ceil(bytes / this.vectorBytes) * this.vectorBytes;
    return address;
  }

  /** Returns the addresses of adjacent columns. */
  reserveColumns(count: number): number[] {
    const first = this.reserve(count * this.columnBytes);
    return Array.from({ length: count }, (_, i) => first + i * this.columnBytes);
  }

  /** Returns the address at which the memory will hold these values. */
  embed(values: Data["values"]): number {
    const address = this.reserve(values.byteLength);
    this.data.push({ address, values });
    return address;
  }

  /** The address of a vector with `bits` in every lane. */
  constant({ bytes }: LaneFormat, bits: bigint): number {
    const key = `${bytes}:${bits}`;
    const lanes = this.vectorBytes / bytes;
    const address =
      this.constants.get(key) ??
      this.embed(bytes === 8 ? new BigUint64Array(lanes).fill(bits) : new Uint32Array(lanes).fill(Number(bits)));
    this.constants.set(key, address);
    return address;
  }

  /** The address of a table of float64. */
  table(values: readonly number[]): number {
    const address = this.tables.get(values) ?? this.embed(Float64Array.from(values));
    this.tables.set(values, address);
    return address;
  }

  define(params: readonly Variable[], body: readonly Statement[] = [], result?: ScalarType): ScalarRoutine {
    return this.add({ kind: "scalar", name: this.nextName(), params, result, body: [...body] });
  }

  definePass(code: VectorCode, ways = 1): Pass {
    const shifts = Array.from({ length: code.shiftCount() }, (_, i) => variable(`shift${i + 1}`));
    return this.add({ kind: "pass", name: this.nextName(), params: [AT, END, ...shifts], code, ways });
  }

  defineDense(layers: readonly DenseLayer[]): DenseRoutine {
    return this.add({ kind: "dense", name: this.nextName(), params: [END], layers });
  }

  /** Compiles the program for its target. The host can then call `routines` by their keys. */
  compile(routines: Readonly<Record<string, Signature>>): KernelInstance {
    for (const [name, routine] of Object.entries(routines)) this.exports.set(name, routine);
    return this.target.compile(this);
  }

  /** Writes `data` into an instance's memory. */
  initialise(buffer: ArrayBufferLike): void {
    const memory = new Uint8Array(buffer);
    for (const { address, values } of this.data) {
      memory.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), address);
    }
  }

  private nextName(): string {
    return `f${this.routines.length}`;
  }

  private add<R extends Routine>(routine: R): R {
    this.routines.push(routine);
    return routine;
  }
}
