import type { Value, VectorCode } from "../program/vector-code.js";

const TAYLOR_TERMS = 24;

/**
 * The coefficients, from the constant up, of a nearly best polynomial on [lo, hi] for the power series with these
 * terms. Each excess power is traded for the lower ones of its Chebyshev polynomial (Lanczos's economisation).
 */
export function economise(term: (power: number) => number, lo: number, hi: number, degree: number): number[] {
  const coefficients = Array.from({ length: TAYLOR_TERMS }, (_, power) => term(power));
  for (let n = TAYLOR_TERMS - 1; n > degree; n--) {
    let chebyshev = [1];
    for (let k = 0; k < n; k++) {
      const root = (lo + hi + (hi - lo) * Math.cos((Math.PI * (k + 0.5)) / n)) / 2;
      chebyshev = [0, ...chebyshev].map((shifted, i, all) => shifted - root * (all[i + 1] ?? 0));
    }
    for (let i = 0; i < n; i++) coefficients[i] -= coefficients[n] * chebyshev[i];
  }
  return coefficients.slice(0, degree + 1);
}

function horner(code: VectorCode, x: Value, coefficients: readonly number[]): Value {
  return coefficients.map((c) => code.constant(c)).reduceRight((sum, c) => code.add(code.mul(sum, x), c));
}

/** Even and odd powers go in two chains, which halves the wait for a result. */
export function polynomial(code: VectorCode, x: Value, coefficients: readonly number[]): Value {
  if (coefficients.length < 5) return horner(code, x, coefficients);
  const [even, odd] = [0, 1].map((parity) =>
    horner(
      code,
      code.mul(x, x),
      coefficients.filter((_, power) => power % 2 === parity),
    ),
  );
  return code.add(even, code.mul(odd, x));
}
