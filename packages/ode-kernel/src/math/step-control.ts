import { bitsOf } from "../program/lane-format.js";
import type { Value, VectorCode } from "../program/vector-code.js";

// This controller is leaner than that of single solves. It has no predictive term, since every instruction is paid
// for in every lane, and it is bolder, since a rejection here costs one attempt and no mispredicted branch.
const SAFETY = 0.8;
const MOST_GROWTH = 10;
const MOST_SHRINKAGE = 0.2;
/** The powers of this error and of the last one in a new step, times the order: the gains of single solves. */
const INTEGRAL_GAIN = 0.85;
const PROPORTIONAL_GAIN = 0.2;
/** A tiny error says little about the next step's, so it is not allowed to steer it. */
const LEAST_SQUARED_ERROR = 1e-8;

/** Shifts whose signed sum is within a few percent of multiplying by `factor`, which lies between −1 and 1. */
function shiftsFor(factor: number): { sign: number; count: number }[] {
  const shifts: { sign: number; count: number }[] = [];
  for (let rest = factor; Math.abs(rest) > 0.04 * Math.abs(factor); ) {
    const shift = { sign: Math.sign(rest), count: Math.round(-Math.log2(Math.abs(rest))) };
    shifts.push(shift);
    rest -= shift.sign * 2 ** -shift.count;
  }
  return shifts;
}

/**
 * scale · Π baseᵉ to a few percent, for bases that are not negative and small exponents. The bits of a float are nearly
 * its logarithm, so this takes a few integer instructions where a true power takes sixty. A step size needs no more.
 */
export function roughPower(
  code: VectorCode,
  scale: number,
  ...powers: (readonly [base: Value, exponent: number])[]
): Value {
  const one = bitsOf(code.format, 1);
  const terms = powers.flatMap(([base, exponent]) => shiftsFor(exponent).map((shift) => ({ base, ...shift })));
  const start = terms.reduce(
    (bits, { sign, count }) => bits - BigInt(sign) * (one >> BigInt(count)),
    bitsOf(code.format, scale),
  );
  return terms.reduce(
    (sum, { base, sign, count }) => code.op(sign > 0 ? "intAdd" : "intSub", sum, code.shift("right", base, count)),
    code.bits(start),
  );
}

/** The mean square of the values in units of their scales, given as reciprocals. */
export function meanSquare(code: VectorCode, values: readonly Value[], weights: readonly Value[]): Value {
  const squares = values.map((value, i) => code.mul(code.mul(value, weights[i]), code.mul(value, weights[i])));
  return code.mul(
    squares.reduce((sum, square) => code.add(sum, square)),
    code.constant(1 / values.length),
  );
}

/** The square of e² / √(e² + 0.01·l²), from the squares of both estimates. */
export function blendEstimates(code: VectorCode, fine: Value, coarse: Value): Value {
  const total = code.add(fine, code.mul(coarse, code.constant(0.01)));
  return code.mul(fine, code.div(fine, code.atLeast(total, code.constant(code.format.smallestNormal))));
}

/**
 * By how much to change a step, and what to remember for the next change. `squaredError` is at most 1 for a step that
 * is `accepted`. `memory` starts at 1, and is negative after a rejection.
 */
export function changeStep(
  code: VectorCode,
  errorOrder: number,
  squaredError: Value,
  accepted: Value,
  memory: Value,
): { factor: Value; memory: Value } {
  const exponent = 0.5 / (errorOrder + 1);
  // With its operands in this order, atMost turns NaN into the large error.
  const error = code.atMost(code.constant(1e30), squaredError);
  const wanted = roughPower(
    code,
    SAFETY,
    [error, -INTEGRAL_GAIN * exponent],
    [code.abs(memory), PROPORTIONAL_GAIN * exponent],
  );
  const mayGrow = code.lt(code.constant(0), memory);
  const most = code.add(code.and(mayGrow, code.constant(MOST_GROWTH - 1)), code.constant(1));
  const remembered = code.atLeast(error, code.constant(LEAST_SQUARED_ERROR));
  return {
    factor: code.atLeast(code.atMost(wanted, most), code.constant(MOST_SHRINKAGE)),
    memory: code.select(accepted, remembered, code.constant(-1)),
  };
}

/** The first step is at most this share of the span, lest a quiet start hide what comes later. */
const LONGEST_FIRST_STEP = 1 / 32;

/** A first step, from the mean squares of the state and of its slope in units of the tolerance. */
export function firstStep(code: VectorCode, errorOrder: number, [state, slope]: readonly Value[], span: Value): Value {
  // In the time that the state takes to change by its own size, the error is about that size.
  const squaredSize = code.atLeast(state, code.constant(1));
  const timeScale = code.op("sqrt", code.div(squaredSize, slope));
  const share = roughPower(code, 1, [squaredSize, -0.5 / (errorOrder + 1)]);
  return code.atMost(code.scale(span, LONGEST_FIRST_STEP), code.mul(timeScale, share));
}

/** How far below the usual absolute tolerance a tiny start may pull a member's own. */
const SMALLEST_SEED = 1e-24;

/** An absolute tolerance well below `relative`, the error that `rtol` allows at the start, unless that is next to 0. */
export function seedTolerance(code: VectorCode, atol: Value, relative: Value): Value {
  const seed = code.atMost(atol, code.scale(relative, 0.01));
  return code.select(code.lt(code.scale(atol, SMALLEST_SEED), seed), seed, atol);
}
