import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { referenceMembers } from "../measure/members.js";
import { fitPolynomial } from "./fit-polynomial.js";
import { compilePolynomial } from "./polynomial-kernel.js";

async function fit(text, vary, target) {
  const model = parseModel(text);
  const tuning = await referenceMembers(model, { vary, count: 200, seed: 1, rtol: 1e-11 });
  const { polynomial } = await fitPolynomial(model, vary, { target, tuning, mostSolves: 1024, seed: 0 });
  return { polynomial, names: tuning.names };
}

test("an end state that is a polynomial gets just its own terms", async () => {
  const { polynomial } = await fit("x' = a^3*b\npar a=0, b=0\n@ total=1", { a: [-1, 1], b: [-1, 1] }, 1e-6);
  // a³ = (3·T₁ + T₃)/4
  const found = Object.fromEntries(polynomial.terms[0].map(({ degrees, coefficient }) => [degrees, coefficient]));
  expect(found).toEqual({ "1,1": expect.closeTo(0.75, 8), "3,1": expect.closeTo(0.25, 8) });
});

test.each([
  ["float32", 1e-4],
  ["float64", 1e-7],
])("the %s kernel follows an oscillator's closed form", async (precision, target) => {
  const vary = { x: [1, 2], w: [1, 2] };
  const { polynomial, names } = await fit("x' = w*v\nv' = -w*x\npar w=1\n@ total=10", vary, target);
  // More than a block of members, and no whole number of vectors.
  const members = Array.from({ length: 1001 }, (_, m) => ({ x: 1 + ((0.618 * m) % 1), w: 1 + m / 1000 }));
  const finals = new Float64Array(2 * members.length);
  const inputs = Float64Array.from(members.flatMap((member) => names.map((name) => member[name])));
  compilePolynomial(polynomial, precision)(inputs, members.length, finals);
  const exact = members.flatMap(({ x, w }) => [x * Math.cos(10 * w), -x * Math.sin(10 * w)]);
  expect(Math.max(...exact.map((value, i) => Math.abs(finals[i] - value)))).toBeLessThan(2 * 2 * target);
});
