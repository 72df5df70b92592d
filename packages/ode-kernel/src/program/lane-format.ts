/** The floating-point type of a kernel's lanes. */
export type Precision = "float32" | "float64";

/** How a number of one precision is laid out in a lane. */
export interface LaneFormat {
  readonly precision: Precision;
  /** The memory cell of one lane. */
  readonly cell: "f32" | "f64";
  readonly bytes: number;
  readonly mantissaBits: number;
  readonly exponentBias: number;
  readonly epsilon: number;
  readonly smallestNormal: number;
  readonly largest: number;
}

export const laneFormats: Readonly<Record<Precision, LaneFormat>> = {
  float32: {
    precision: "float32",
    cell: "f32",
    bytes: 4,
    mantissaBits: 23,
    exponentBias: 127,
    epsilon: 2 ** -23,
    smallestNormal: 2 ** -126,
    largest: (2 - 2 ** -23) * 2 ** 127,
  },
  float64: {
    precision: "float64",
    cell: "f64",
    bytes: 8,
    mantissaBits: 52,
    exponentBias: 1023,
    epsilon: Number.EPSILON,
    smallestNormal: 2 ** -1022,
    largest: Number.MAX_VALUE,
  },
};

const scratch = new DataView(new ArrayBuffer(8));

/** The bit pattern of `value` in one lane. */
export function bitsOf(format: LaneFormat, value: number): bigint {
  if (format.bytes === 8) {
    scratch.setFloat64(0, value);
    return scratch.getBigUint64(0);
  }
  scratch.setFloat32(0, value);
  return BigInt(scratch.getUint32(0));
}

/** `length` lanes of a kernel's memory, from byte `address` on. */
export function viewLanes(
  { buffer }: { readonly buffer: ArrayBufferLike },
  format: LaneFormat,
  address: number,
  length: number,
): Float32Array | Float64Array {
  return format.bytes === 4 ? new Float32Array(buffer, address, length) : new Float64Array(buffer, address, length);
}
