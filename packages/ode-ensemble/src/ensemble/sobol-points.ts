import { uniformAt } from "@deep-euler/ode-core/internal";

// Polynomials over GF(2) are integers, with bit k as the coefficient of x^k.

const BITS = 32;
const TWO_32 = 2 ** BITS;
/** A stream of the seed that no column of random draws can have. */
const SCRAMBLE_STREAM = -0x50b01;

function degreeOf(polynomial: number): number {
  return 31 - Math.clz32(polynomial);
}

function remainder(dividend: number, divisor: number): number {
  let rest = dividend;
  while (degreeOf(rest) >= degreeOf(divisor)) rest ^= divisor << (degreeOf(rest) - degreeOf(divisor));
  return rest;
}

function reverseBits(word: number): number {
  let x = ((word >>> 1) & 0x55555555) | ((word & 0x55555555) << 1);
  x = ((x >>> 2) & 0x33333333) | ((x & 0x33333333) << 2);
  x = ((x >>> 4) & 0x0f0f0f0f) | ((x & 0x0f0f0f0f) << 4);
  x = ((x >>> 8) & 0x00ff00ff) | ((x & 0x00ff00ff) << 8);
  return (x >>> 16) | (x << 16);
}

/** By degree, each followed by its mirror image: neighbours in plain order give poorly filled pairs of columns. */
function irreduciblePolynomials(count: number): number[] {
  const found = new Set([2]);
  for (let candidate = 3; found.size < count; candidate += 2) {
    let divisor = 3;
    const pastRoot = 2 << (degreeOf(candidate) >> 1);
    while (divisor < pastRoot && remainder(candidate, divisor) !== 0) divisor += 2;
    if (divisor >= pastRoot) found.add(candidate).add(reverseBits(candidate) >>> Math.clz32(candidate));
  }
  return [...found].slice(0, count);
}

/**
 * The direction numbers of Faure and Lemieux's irreducible Sobol sequence, which need no table: row i of the generating
 * matrix is the series of x^k / p(x)^j that starts at x^−(i+1). Bit i of number b is digit i of point 2^b.
 */
function directionNumbers(polynomial: number): Int32Array {
  const degree = degreeOf(polynomial);
  const numbers = new Int32Array(BITS);
  const series = new Uint8Array(BITS);
  series[0] = 1;
  for (let row = 0; row < BITS; row++) {
    if (row % degree === 0) {
      // One more division by p, as a series in 1/x.
      for (let n = 1; n < BITS; n++) {
        for (let k = 1; k <= Math.min(n, degree); k++) series[n] ^= series[n - k] & (polynomial >> (degree - k));
      }
    }
    for (let bit = row; bit < BITS; bit++) numbers[bit] |= series[bit - row] << row;
  }
  return numbers;
}

let directions: Int32Array[] = [];

/**
 * Owen's scrambling by a hash, after Laine and Karras. The first digit is the lowest bit here, and sums and products
 * carry only upwards, so whether a digit flips depends on just the digits before it.
 */
function scramble(digits: number, offset: number, factor: number): number {
  let x = digits ^ Math.imul(digits, 0x7feb352c);
  x = Math.imul(x + offset, factor | 1);
  x ^= Math.imul(x, 0x846ca68a);
  return x ^ Math.imul(x, 0x9e3779b6);
}

/** Fills `rows` with the scrambled points from `first` on, which have `width` coordinates strictly between 0 and 1. */
export function sobolPoints(seed: number, width: number, first: number, rows: Float64Array): Float64Array {
  if (directions.length < width) directions = irreduciblePolynomials(width).map(directionNumbers);
  for (let column = 0; column < width; column++) {
    const numbers = directions[column];
    const offset = (uniformAt(seed, SCRAMBLE_STREAM, 2 * column) * TWO_32) | 0;
    const factor = (uniformAt(seed, SCRAMBLE_STREAM, 2 * column + 1) * TWO_32) | 0;
    // In Gray's order, each point differs from the last by one direction number.
    let index = first | 0;
    let digits = 0;
    for (let bit = 0; bit < BITS; bit++) if (((index ^ (index >>> 1)) >>> bit) & 1) digits ^= numbers[bit];
    for (let at = column; at < rows.length; at += width) {
      rows[at] = ((reverseBits(scramble(digits, offset, factor)) >>> 0) + 0.5) / TWO_32;
      index = (index + 1) | 0;
      digits ^= numbers[degreeOf(index & -index) & 31];
    }
  }
  return rows;
}
