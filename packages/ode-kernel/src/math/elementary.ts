import { bitsOf, type Precision } from "../program/lane-format.js";
import type { Value, VectorCode } from "../program/vector-code.js";
import { economise, polynomial } from "./polynomial.js";

const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

/** A constant as a head of few bits, whose multiples by a small integer are exact, and the rest (Cody and Waite). */
function split(value: number, roundingError: number, fractionBits: number): readonly [number, number] {
  const head = Math.round(value * 2 ** fractionBits) / 2 ** fractionBits;
  return [head, value - head + roundingError];
}

interface Approximations {
  /** (eʳ − 1 − r) / r², for |r| up to ln 2 / 2. */
  readonly exp: readonly number[];
  /** (sin r − r) / r³ in r², for |r| up to π / 2. */
  readonly sin: readonly number[];
  /** (2 atanh s − 2s) / s³ in s², for |s| up to 0.172. */
  readonly log: readonly number[];
  readonly ln2: readonly [number, number];
  readonly pi: readonly [number, number];
  /** Beyond this angle, multiples of the head of π are no longer exact. */
  readonly largestAngle: number;
}

function approximate(
  expDegree: number,
  sinDegree: number,
  logDegree: number,
  bits: number,
  largestAngle: number,
): Approximations {
  return {
    exp: economise((k) => 1 / factorial(k + 2), -0.347, 0.347, expDegree),
    sin: economise((k) => (-1) ** (k + 1) / factorial(2 * k + 3), 0, 2.47, sinDegree),
    log: economise((k) => 2 / (2 * k + 3), 0, 0.0295, logDegree),
    ln2: split(Math.LN2, 2.3190468138462996e-17, bits),
    pi: split(Math.PI, 1.2246467991473532e-16, bits - 2),
    largestAngle,
  };
}

const approximations: Readonly<Record<Precision, Approximations>> = {
  float32: approximate(4, 3, 2, 12, 6000),
  float64: approximate(9, 7, 6, 32, 3e6),
};

/** Rounds by adding a number so large that no fraction fits. The low bits of `bits` are then `whole` + `bias`. */
function round(code: VectorCode, x: Value, bias: number): { whole: Value; bits: Value } {
  const large = code.constant(1.5 * 2 ** code.format.mantissaBits + bias);
  const bits = code.add(x, large);
  return { whole: code.sub(bits, large), bits };
}

function subtractMultiple(code: VectorCode, x: Value, n: Value, [head, tail]: readonly [number, number]): Value {
  return code.sub(code.sub(x, code.mul(n, code.constant(head))), code.mul(n, code.constant(tail)));
}

/** eˣ = power · (1 + excess) / 2^shift. */
function expParts(code: VectorCode, x: Value, shift: number): { power: Value; excess: Value } {
  const { exponentBias, mantissaBits, precision } = code.format;
  const { whole, bits } = round(code, code.mul(x, code.constant(Math.LOG2E)), exponentBias + shift);
  const r = subtractMultiple(code, x, whole, approximations[precision].ln2);
  const excess = code.add(r, code.mul(code.mul(r, r), polynomial(code, r, approximations[precision].exp)));
  return { power: code.shift("left", bits, mantissaBits), excess };
}

/** Results within a factor of 2 of the subnormal numbers, and below, are 0. */
export function exp(code: VectorCode, x: Value): Value {
  const bias = code.format.exponentBias;
  // Half the power keeps the largest finite results in range. At the ends of the clamp its bits spell 0 and ∞.
  const { power, excess } = expParts(code, code.clamp(x, (1 - bias) * Math.LN2, (bias + 2) * Math.LN2), -1);
  const two = code.constant(2);
  return code.mul(power, code.add(code.mul(excess, two), two));
}

/** eˣ − 1, accurate near 0, and saturating above x = 40. */
export function boundedExpm1(code: VectorCode, x: Value): Value {
  const { power, excess } = expParts(code, code.clamp(x, -40, 40), 0);
  return code.add(code.mul(power, excess), code.sub(power, code.constant(1)));
}

export function tanh(code: VectorCode, x: Value): Value {
  const grown = boundedExpm1(code, code.add(x, x));
  return code.div(grown, code.add(grown, code.constant(2)));
}

export function cosh(code: VectorCode, x: Value): Value {
  const half = code.constant(0.5);
  // e^|x| itself overflows before cosh does.
  const root = exp(code, code.mul(code.abs(x), half));
  return code.add(code.mul(code.mul(root, half), root), code.div(half, code.mul(root, root)));
}

/** The logarithm of a positive normal number or NaN, and a mask of the lanes that hold something else. */
function ordinaryLog(code: VectorCode, x: Value): { value: Value; unusual: Value } {
  const { format } = code;
  const { ln2, log: series } = approximations[format.precision];
  const lowest = bitsOf(format, Math.SQRT1_2);
  // The offset moves the boundary between exponents to √2, so that x = m · 2ⁿ with m on either side of 1.
  const moved = code.op("intAdd", x, code.bits(bitsOf(format, 1) - lowest));
  const m = code.op("intAdd", code.and(moved, code.bits(2n ** BigInt(format.mantissaBits) - 1n)), code.bits(lowest));
  const large = 2 ** format.mantissaBits;
  const biased = code.or(code.shift("right", moved, format.mantissaBits), code.constant(large));
  // x − x brings back the NaN that the work on bits has lost.
  const n = code.add(code.sub(biased, code.constant(large + format.exponentBias)), code.sub(x, x));
  const s = code.div(code.sub(m, code.constant(1)), code.add(m, code.constant(1)));
  const logM = code.mul(s, polynomial(code, code.mul(s, s), [2, ...series]));
  const unusual = code.or(code.lt(x, code.constant(format.smallestNormal)), code.lt(code.constant(format.largest), x));
  return { value: subtractMultiple(code, logM, n, [-ln2[0], -ln2[1]]), unusual };
}

export function log(code: VectorCode, x: Value): Value {
  const { value, unusual } = ordinaryLog(code, x);
  return code.escape(unusual, value, "log", x);
}

/** The relative error grows with |b · ln a|, as that of rounding b does. */
export function pow(code: VectorCode, a: Value, b: Value): Value {
  const { value, unusual } = ordinaryLog(code, a);
  const mask = code.or(unusual, code.op("eq", b, code.constant(0)));
  return code.escape(mask, exp(code, code.mul(b, value)), "pow", a, b);
}

/** sin x or cos x as ± sin r, with r the distance to the nearest zero. */
export function wave(code: VectorCode, op: "sin" | "cos", x: Value): Value {
  const { pi, sin: series, largestAngle } = approximations[code.format.precision];
  const half = code.constant(0.5);
  const turns = code.mul(x, code.constant(1 / Math.PI));
  const { whole, bits } = round(code, op === "sin" ? turns : code.add(turns, half), 0);
  const r = subtractMultiple(code, x, op === "sin" ? whole : code.sub(whole, half), pi);
  const square = code.mul(r, r);
  const sine = code.add(r, code.mul(code.mul(r, square), polynomial(code, square, series)));
  // Models take √(1 − cos x) and acos(sin x), which a result rounded past 1 would turn into NaN.
  const value = code.op("xor", code.clamp(sine, -1, 1), code.shift("left", bits, 8 * code.format.bytes - 1));
  return code.escape(code.lt(code.constant(largestAngle), code.abs(x)), value, op, x);
}
