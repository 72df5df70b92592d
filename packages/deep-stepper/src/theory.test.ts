import { defineProblem, euler, rk4, solve } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { exactCorrector, growth, linearNetwork, oscillator } from "./correctors.fixture.js";
import {
  compareWithTruncation,
  deepStepper,
  describeBase,
  lipschitzBound,
  networkEvaluator,
  stepAmplification,
} from "./index.js";

const decay = defineProblem({ f: (_t, y, dydt) => dydt.fill(-5 * y[0]), y0: [1], t1: 8 });
const withSlope = (slope) => {
  const info = { base: describeBase(euler), inputs: ["y1"], source: "imported", step: [0.8, 0.8] };
  return deepStepper(euler, { info, network: linearNetwork([slope], 1) });
};

test("y' = −5y decays at h = 0.8 with N = 6y, and diverges with Euler or with the same bound and the other sign", () => {
  expect(stepAmplification(euler, decay, { step: 0.8 })).toBeCloseTo(3, 8);
  expect(stepAmplification(withSlope(6), decay)).toBeCloseTo(0.84, 8);
  expect(stepAmplification(withSlope(-6), decay)).toBeCloseTo(6.84, 8);
  expect(solve(decay, { method: withSlope(6) }).y.at(-1)[0]).toBeCloseTo(0.84 ** 10, 10);
});

test("the amplification of a rotation is the modulus of its complex eigenvalues", () => {
  expect(stepAmplification(euler, oscillator, { step: 1 })).toBeCloseTo(Math.SQRT2, 8);
  expect(stepAmplification(rk4, oscillator, { step: 1 })).toBeCloseTo(Math.hypot(13 / 24, 5 / 6), 8);
});

test("the Lipschitz bound and the evaluator both count the scaling", () => {
  const hidden = { ...linearNetwork([1, -2, 0.5, 0.5], 2).layers[0], activation: "sigmoid" };
  const network = {
    inputOffset: Float64Array.of(1, 2),
    inputScale: Float64Array.of(10, 1),
    layers: [hidden, linearNetwork([3, -1], 2).layers[0]],
    outputScale: Float64Array.of(0.5),
    outputOffset: Float64Array.of(7),
  };
  expect(lipschitzBound(network)).toBe(12 * 0.25 * 2);
  const out = new Float64Array(1);
  networkEvaluator(network)(Float64Array.of(1.2, 3), out);
  expect(out[0]).toBeCloseTo(7 + 0.5 * (1.5 - 1 / (1 + Math.exp(-1.5))), 12);
});

test("ε is split at the end of the trained times", () => {
  const [good, bad] = [exactCorrector("heun", 0.01), exactCorrector("heun", -0.03)];
  const corrector = {
    info: { ...good.info, ranges: { time: [0, 5], params: {} } },
    evaluate: (row, out) => (row[0] < 5 ? good : bad).evaluate(row, out),
  };
  const comparison = compareWithTruncation(growth, corrector, { step: 0.5 });
  expect(comparison.t).toHaveLength(20);
  expect(comparison.epsilonInside).toBeCloseTo(0.01, 8);
  expect(comparison.epsilonOutside).toBeCloseTo(0.03, 8);
  expect(comparison.epsilon).toBeCloseTo(0.02, 8);
  expect(() => compareWithTruncation(growth, corrector, { step: 1e-6 })).toThrow(/1000000 times/);
});
