// Step control wants a power of the error to a percent or so. Math.log and Math.exp would take a tenth of a small
// system's whole solve, so these read and write the bits of a float instead.

const float = new Float32Array(1);
const bits = new Int32Array(float.buffer);
const MANTISSA = 2 ** 23;
const BIAS = 127;
/** The bits run straight between powers of two. A parabola of this height bends them to within 0.01 of the curve. */
const BEND = 0.345;

/** log₂(x) to within 0.01. It is −127 at zero, and 128 at most. */
export function roughLog2(x: number): number {
  float[0] = x;
  const fraction = (bits[0] & (MANTISSA - 1)) * (1 / MANTISSA);
  return bits[0] * (1 / MANTISSA) - BIAS + BEND * fraction * (1 - fraction);
}

/** 2ˣ to within 0.5%, for |x| < 126. */
export function roughExp2(x: number): number {
  const fraction = x - Math.floor(x);
  bits[0] = (x + BIAS - BEND * fraction * (1 - fraction)) * MANTISSA;
  return float[0];
}
