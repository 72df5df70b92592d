import { describe, expect, test } from "vitest";
import { builtinProblems, dopri5, getMethod, methods, solve } from "../index.js";
import { distance, fehlberg, fehlbergExact, largestError, scalar } from "../problems.fixture.js";

/** Steps at which the leading error term rules and rounding does not yet. */
const stepsFor = (order) => (order >= 8 ? 32 : 256);

function takeStep(method, h, t = 1) {
  const bound = method.bind(fehlberg);
  const out = new Float64Array(2);
  bound.step(t, fehlbergExact(t), h, out);
  return { bound, out };
}

describe.each(methods.map((method) => [method.name, method] as const))("%s", (_, method) => {
  test("converges at its order", () => {
    const riccati = scalar((t, y) => y * y * Math.cos(t), 0.5, 10);
    const error = (steps) => largestError(solve(riccati, { method, step: 10 / steps }), (t) => [1 / (2 - Math.sin(t))]);
    const steps = stepsFor(method.order);
    expect(Math.abs(Math.log2(error(steps) / error(2 * steps)) - method.order)).toBeLessThan(0.2);
  });

  test("interpolates with an error of at least its global order", () => {
    const error = (h) => {
      const { bound, out } = takeStep(method, h);
      bound.interpolate(0.3, out);
      return distance(out, fehlbergExact(1 + 0.3 * h));
    };
    const h = method.order >= 8 ? 0.1 : 0.02;
    expect(Math.log2(error(h) / error(h / 2))).toBeGreaterThan(method.order - 0.2);
  });

  test("interpolates through both ends of a step, and exposes its first slope", () => {
    const { bound, out } = takeStep(method, -0.1);
    const at = new Float64Array(2);
    bound.interpolate(0, at);
    expect(at).toEqual(fehlbergExact(1));
    bound.interpolate(1, at);
    expect(distance(at, out)).toBeLessThan(1e-15);
    fehlberg.f(1, fehlbergExact(1), at, new Float64Array());
    expect(bound.slope).toEqual(at);
  });

  if (method.errorOrder === undefined) return;

  test("has an error estimate of its stated order", () => {
    const estimate = (h) => takeStep(method, h).bound.errorNorm(Float64Array.of(1, 1));
    const h = method.order >= 8 ? 0.05 : 0.005;
    expect(Math.abs(Math.log2(estimate(h) / estimate(h / 2)) - method.errorOrder - 1)).toBeLessThan(0.3);
  });

  test.each([1e-4, 1e-7, 1e-10])("stays near a tolerance of %s between its steps", (tol) => {
    const solution = solve(fehlberg, { method, rtol: tol, atol: tol, every: 0.01 });
    expect(largestError(solution, fehlbergExact)).toBeLessThan(20 * tol);
  });
});

test("halving h shrinks dopri5's estimate about 32 times", () => {
  const estimate = (h) => takeStep(dopri5, h).bound.errorNorm(Float64Array.of(1, 1));
  expect(estimate(0.004) / estimate(0.002)).toBeCloseTo(32, 0);
});

test.each([
  [0.01, "0.42", "0.0017"],
  [0.1, "4.05", "0.15"],
  [1, "28.42", "8.10"],
  [2, "43.16", "18.78"],
])("Euler and Heun give the paper's Table 1 at h = %s", (step, ...printed) => {
  const { example1 } = builtinProblems;
  const digits = ["euler", "heun"].map((method, i) =>
    largestError(solve(example1, { method, step }), example1.exact).toFixed(printed[i].split(".")[1].length),
  );
  expect(digits).toEqual(printed);
});

test("methods are found by name, and a near miss is corrected", () => {
  expect(getMethod("DOPRI5")).toBe(dopri5);
  expect(() => getMethod("tist5")).toThrow('Did you mean "tsit5"?');
  expect(() => getMethod(dopri5.tableau as never)).toThrow("rungeKutta(tableau)");
});
