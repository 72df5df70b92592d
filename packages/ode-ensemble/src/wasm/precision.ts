/** The floating-point type of a kernel's lanes. */
export type Precision = "float32" | "float64";

/** How a precision is laid out in a 128-bit vector and spelled in WebAssembly. */
export interface LaneFormat {
  readonly precision: Precision;
  readonly scalar: "f32" | "f64";
  readonly float: "f32x4" | "f64x2";
  readonly integer: "i32x4" | "i64x2";
  readonly lanes: number;
  readonly bytes: number;
  readonly mantissaBits: number;
  readonly exponentBias: number;
  readonly epsilon: number;
  readonly smallestNormal: number;
  readonly largest: number;
}

export const VECTOR_BYTES = 16;

export const laneFormats: Readonly<Record<Precision, LaneFormat>> = {
  float32: {
    precision: "float32",
    scalar: "f32",
    float: "f32x4",
    integer: "i32x4",
    lanes: 4,
    bytes: 4,
    mantissaBits: 23,
    exponentBias: 127,
    epsilon: 2 ** -23,
    smallestNormal: 2 ** -126,
    largest: (2 - 2 ** -23) * 2 ** 127,
  },
  float64: {
    precision: "float64",
    scalar: "f64",
    float: "f64x2",
    integer: "i64x2",
    lanes: 2,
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
