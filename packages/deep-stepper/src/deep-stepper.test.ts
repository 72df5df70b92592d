import { configure, defineProblem, euler, InputError, methods, solve, solveAsync } from "@deep-euler/ode-core";
import { describe, expect, test } from "vitest";
import { circleError, exactCorrector, growth, growthFlow, oscillator, ringCorrector } from "./correctors.fixture.js";
import { deepStepper, describeBase, jsBackend } from "./index.js";

const growthError = ({ t, y }) => Math.max(...t.map((time, k) => Math.abs(y[k][0] - growthFlow(0, 0, time))));

test.each(methods.map(({ name }) => name))("%s with its exact R is exact to rounding", (name) => {
  const solution = solve(growth, { method: deepStepper(name, exactCorrector(name)), step: 2 });
  expect(solution.t).toEqual([0, 2, 4, 6, 8, 10]);
  expect(growthError(solution)).toBeLessThan(1e-12);
});

test.each([
  ["euler", 1],
  ["heun", 2],
  ["rk4", 4],
])("the global error on %s scales as η·h^%i", (name, order) => {
  const error = (eta, step) =>
    growthError(solve(growth, { method: deepStepper(name, exactCorrector(name, eta)), step }));
  expect(Math.abs(Math.log2(error(1e-2, 0.1) / error(1e-2, 0.05)) - order)).toBeLessThan(0.1);
  expect(error(1e-2, 0.1) / error(1e-3, 0.1)).toBeCloseTo(10, 3);
});

test("a corrected step never starts from the stage that its base carried over", () => {
  const stepper = deepStepper("dopri5", exactCorrector("dopri5", 0.5));
  const [first, second, fresh] = [new Float64Array(1), new Float64Array(1), new Float64Array(1)];
  const bound = stepper.bind(growth);
  bound.step(0, growth.y0, 1, first);
  bound.step(1, first, 1, second);
  stepper.bind(growth).step(1, first, 1, fresh);
  expect(second).toEqual(fresh);
});

describe("a corrector for one step size", () => {
  const method = deepStepper(euler, ringCorrector());

  test("takes its own step by default, and says which backend ran", () => {
    const solution = solve(oscillator, { method });
    expect(solution).toMatchObject({ status: "success", fallbacks: 0, warnings: [], backend: "js" });
    expect(solution.t).toHaveLength(21);
    expect(circleError(solution, 1.5)).toBeLessThan(1e-13);
  });

  test.each(["fallback", "warn", "error", "off"])("reaches an end time off the grid with the guard at %s", (guard) => {
    for (const t1 of [0.4, 7.3]) {
      const solution = solve(configure(oscillator, { t1 }), { method: deepStepper(euler, ringCorrector(), { guard }) });
      expect(solution).toMatchObject({ status: "success", fallbacks: 0, warnings: [] });
      expect(solution.t.at(-1)).toBe(t1);
      expect(circleError(solution, 1.5)).toBeLessThan(1e-8);
    }
  });

  test("calls f only inside the span, and returns the start for an empty one", () => {
    const f = (t, y, dydt, p) => {
      if (t > 2.3) throw new Error(`f was called at ${t}`);
      oscillator.f(t, y, dydt, p);
    };
    expect(solve({ ...oscillator, f, t1: 2.3 }, { method, every: 0.1 }).status).toBe("success");
    expect(solve({ ...oscillator, t1: 0 }, { method }).y).toEqual([oscillator.y0]);
  });

  test("steps to a known discontinuity and on from it", () => {
    const solution = solve(oscillator, { method, discontinuities: [2.4] });
    expect(solution).toMatchObject({ status: "success", fallbacks: 0 });
    expect(solution.t).toContain(2.4);
    expect(circleError(solution, 1.5)).toBeLessThan(1e-8);
  });

  test("gives output times, dense output and events at its own accuracy", () => {
    const events = [{ when: (_t, y) => y[0] }];
    const solution = solve(oscillator, { method, tEval: [0.25, 3.5, 19.9], events, dense: true });
    expect(circleError(solution, 1.5)).toBeLessThan(1e-7);
    expect(solution.at(11.37)[0]).toBeCloseTo(1.5 * Math.cos(11.37), 7);
    expect(solution.events).toHaveLength(6);
    for (const [k, { t }] of solution.events.entries()) expect(t).toBeCloseTo((k + 0.5) * Math.PI, 7);
    expect(solution.fallbacks).toBe(0);
  });

  test("keeps a share of what it learned from measurements, in a short step and between steps", () => {
    const damped = deepStepper(euler, ringCorrector({ source: "measurements" }, 0.98));
    const short = solve(configure(oscillator, { t1: 2.5 }), { method: damped }).y.at(-1);
    expect(Math.hypot(...short)).toBeCloseTo(1.5 * 0.98 ** 2.5, 2);
    const between = solve(configure(oscillator, { t1: 3 }), { method: damped, tEval: [2.5] }).y[0];
    expect(between[0]).toBeCloseTo(short[0], 7);
  });
});

test("a corrector for backward time steps backward", () => {
  const problem = defineProblem({ f: (_t, y, dydt) => dydt.set(y), y0: [1], t0: 1, t1: 0 });
  const info = { base: describeBase(euler), inputs: ["y1"], source: "reference", step: [-0.25, -0.25] };
  const evaluate = ([y], out) => out.fill((y * (Math.exp(-0.25) - 0.75)) / 0.0625);
  const solution = solve(problem, { method: deepStepper(euler, { info, evaluate }) });
  expect(solution.t).toEqual([1, 0.75, 0.5, 0.25, 0]);
  expect(solution.y.at(-1)[0]).toBeCloseTo(Math.exp(-1), 14);
});

test("an asynchronous backend gives the same rows through solveAsync, and solve says to use it", async () => {
  const corrector = ringCorrector();
  const inner = await jsBackend.load(corrector);
  const run = async (...args) => {
    await Promise.resolve();
    inner.run(...args);
  };
  const method = deepStepper(euler, corrector, { session: { ...inner, backend: "slow", synchronous: false, run } });
  const options = { every: 0.7, dense: true };
  const expected = solve(oscillator, { method: deepStepper(euler, corrector), ...options });
  const actual = await solveAsync(oscillator, { method, ...options });
  expect(actual).toMatchObject({ y: expected.y, backend: "slow" });
  expect(actual.at(3.3)).toEqual(expected.at(3.3));
  expect(() => solve(oscillator, { method })).toThrow(/asynchronous.*solveAsync/);
});

test("misuse is a typed error", () => {
  expect(() => deepStepper(euler, undefined)).toThrow(InputError);
  expect(() => deepStepper(euler, ringCorrector(), { guard: "strict" })).toThrow(/fallback, warn, error, off/);
  expect(() => deepStepper(euler, ringCorrector(), { gaurd: "off" })).toThrow(InputError);
  const foreign = { info: ringCorrector().info, foreign: { onnx: new Uint8Array(), operator: "Conv" } };
  expect(() => deepStepper(euler, foreign)).toThrow(/lacks the operator Conv/);
});
