import type { LaneFormat } from "./lane-format.js";

/** What the memory holds at the start, besides zeros. */
export interface Data {
  readonly address: number;
  readonly values: Int32Array | Uint32Array | BigUint64Array | Float64Array;
}

/** Hands out the addresses in a program's memory. A column holds one quantity for a block of members, one in each lane. */
export class MemoryLayout {
  readonly columnBytes: number;
  readonly data: Data[] = [];
  private size = 0;
  private readonly constants = new Map<string, number>();
  private readonly tables = new Map<readonly number[], number>();

  constructor(
    readonly vectorBytes: number,
    blockVectors: number,
  ) {
    this.columnBytes = vectorBytes * blockVectors;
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

  /** Writes `data` into an instance's memory. */
  initialise(buffer: ArrayBufferLike): void {
    const memory = new Uint8Array(buffer);
    for (const { address, values } of this.data) {
      memory.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), address);
    }
  }
}
