import { expect, test } from "vitest";
import { scalarOps } from "./internal.js";

const { besselj, bessely, erf, erfc, lgamma } = scalarOps;

// From SciPy, with a case for each way of computing each function.
test.each([
  ["erf", 0.5, 0, 0.5204998778130465],
  ["erf", -2, 0, -0.9953222650189527],
  ["erfc", 5, 0, 1.5374597944280347e-12],
  ["lgamma", 0.5, 0, 0.5723649429247],
  ["lgamma", -2.5, 0, -0.05624371649767401],
  ["lgamma", 100, 0, 359.1342053695754],
  ["besselj", 0, 0.5, 0.938469807240813],
  ["besselj", 2.9, 10, 0.2546303136851205],
  ["besselj", -3, 60, 0.040396711521655165],
  ["besselj", 30, 2.5, 2.8955641962077307e-30],
  ["bessely", 0, 0.5, -0.44451873350670656],
  ["bessely", 2, 10, -0.005868082442208598],
  ["bessely", 1, 60, 0.09186960936986688],
  ["besseli", 0, 1.5, 1.6467231897728911],
  ["besseli", 3, -20, -34592416.34091963],
])("%s(%d, %d)", (op, a, b, value) => expect(scalarOps[op](a, b) / value).toBeCloseTo(1, 12));

test("J and Y satisfy their Wronskian", () => {
  for (const n of [0, 1, 5, 40]) {
    for (let x = 0.1; x < 300; x *= 1.3) {
      const wronskian = besselj(n + 1, x) * bessely(n, x) - besselj(n, x) * bessely(n + 1, x);
      expect((wronskian * Math.PI * x) / 2).toBeCloseTo(1, 12);
    }
  }
});

test("extreme arguments end promptly, and NaN stays NaN", () => {
  expect([erf(Infinity), erfc(-Infinity), erfc(Infinity), lgamma(-3), bessely(1, 0)]).toEqual([
    1,
    2,
    0,
    Infinity,
    -Infinity,
  ]);
  const extremes = [0, 5e-324, 1, 999, 1e15, 1e308, Infinity].flatMap((x) => [x, -x]);
  for (const op of ["erf", "erfc", "lgamma", "besselj", "bessely", "besseli"]) {
    for (const a of extremes) for (const b of extremes) expect(scalarOps[op](a, b)).toBeTypeOf("number");
    expect(scalarOps[op](op.startsWith("bessel") ? 0 : Number.NaN, Number.NaN)).toBeNaN();
  }
});
