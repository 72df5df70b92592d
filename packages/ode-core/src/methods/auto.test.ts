import { expect, test } from "vitest";
import { builtinProblems, getMethod, integrate, referenceSolve, solve } from "../index.js";
import { distance, robertson, scalar, vanDerPol } from "../problems.fixture.js";

test.each([builtinProblems.kepler, { ...builtinProblems["lotka-volterra"], t1: 500 }, vanDerPol(1, 300)])(
  "where nothing is stiff, auto is tsit5: %#",
  (problem) => {
    for (const options of [{}, { rtol: 1e-3 }, { step: 0.05 }]) {
      const [{ t, y }, plain] = ["auto", "tsit5"].map((method) => solve(problem, { ...options, method, every: 5 }));
      expect({ t, y }).toEqual({ t: plain.t, y: plain.y });
    }
  },
);

test("on a stiff problem it costs little more than rosenbrock, and gives no advice", () => {
  const [chosen, stiff] = ["auto", "rosenbrock"].map((method) => solve(robertson, { method, save: "end" }));
  expect(chosen.warnings).toEqual([]);
  expect(distance(chosen.end.y, stiff.end.y)).toBeLessThan(1e-8);
  expect(chosen.stats.evaluations).toBeLessThan(1.5 * stiff.stats.evaluations);
});

test("it changes both ways, and rows stay right across the changes", () => {
  // y = sin t and z = sin 30t, with y stiff only between 10 and 20, where z rests.
  const isCalm = (t) => t > 10 && t < 20;
  const f = (t, y, dydt) => {
    dydt[0] = Math.cos(t) - (isCalm(t) ? 1e6 : 1) * (y[0] - Math.sin(t));
    dydt[1] = isCalm(t) ? 0 : 30 * Math.cos(30 * t);
  };
  const problem = { f, y0: [0, 0], t1: 60, discontinuities: [10, 20] };
  const { t, y, stats } = solve(problem, { method: "auto", every: 0.01 });
  expect(Math.max(...t.map((time, k) => Math.abs(y[k][0] - Math.sin(time))))).toBeLessThan(1e-5);
  expect(stats.stiffSteps).toBeGreaterThan(10);
  expect(stats.stiffSteps).toBeLessThan(0.2 * stats.steps);
  expect(stats.steps).toBeLessThan(5000);
  expect([...integrate(problem, { method: "auto", every: 0.01 })].at(-1).y).toEqual(y.at(-1));
});

test("stiffness that is cheaper to sit out leaves the steps to tsit5", () => {
  const mild = { f: (t, y, dydt) => dydt.set([-300 * y[0], Math.cos(20 * t)]), y0: [1, 0], t1: 20 };
  const [chosen, plain] = ["auto", "tsit5"].map((method) => solve(mild, { method, rtol: 1e-4, save: "end" }));
  expect(plain.warnings).toEqual([expect.stringContaining("auto")]);
  expect(chosen).toMatchObject({ end: plain.end, warnings: [] });
});

test("a problem's dtMax bounds the steps, and the option replaces it", () => {
  const problem = { ...scalar(() => 1, 0, 10), dtMax: 0.5 };
  const longest = ({ t }) => Math.max(...t.slice(1).map((time, k) => time - t[k]));
  expect(longest(solve(problem, { method: "auto" }))).toBeCloseTo(0.5, 12);
  expect(longest(referenceSolve(problem))).toBeCloseTo(0.5, 12);
  expect(longest(solve(problem, { dtMax: 2 }))).toBeCloseTo(2, 12);
  expect(solve(problem, { step: 5 }).t).toEqual([0, 5, 10]);
});

test("linear-implicit is backward Euler on a linear problem, and hold needs a corrector", () => {
  const decay = scalar((_t, y) => -1000 * y, 1, 1);
  expect(solve(decay, { method: "linear-implicit", step: 0.5 }).end.y[0] * 501 ** 2).toBeCloseTo(1, 6);
  expect(getMethod(getMethod("hold")).order).toBe(0);
  expect(() => solve(decay, { method: "hold", step: 0.5 })).toThrow("base of a corrector");
});

test.each([1e-3, 1e-4, 1e-6])("it finds a stiff overflow that is thinner than an rtol of %s", (rtol) => {
  const f = (t, y) => 10 * Number(t < 5) - y - 7e7 * Math.max(y - 0.3, 0);
  const { end, stats } = solve({ ...scalar(f, 0, 6), discontinuities: [5] }, { method: "auto", rtol, save: "end" });
  expect(Math.abs(end.y[0] * Math.E - 0.3)).toBeLessThan(10 * rtol);
  expect(stats.steps).toBeLessThan(2000);
});
