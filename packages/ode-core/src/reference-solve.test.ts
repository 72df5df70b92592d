import { expect, test } from "vitest";
import { builtinProblems, referenceSolve } from "./index.js";
import { largestError, scalar } from "./problems.fixture.js";

test.each(["example1", "kepler"] as const)("it matches the closed form of %s", (name) => {
  const problem = builtinProblems[name];
  expect(largestError(referenceSolve(problem, { every: 0.1 }), problem.exact)).toBeLessThan(2e-10);
});

test.each([1e-15, 1, 1e15])("its accuracy is the same for states of size %s, from zero too", (unit) => {
  const { end } = referenceSolve(scalar((t) => unit * Math.cos(5 * t), 0, 10));
  expect(end.y[0] / unit).toBeCloseTo(Math.sin(50) / 5, 11);
});

test("a tiny seed grows accurately", () => {
  const { end } = referenceSolve(scalar((_t, y) => y * (1 - y), 1e-12, 28));
  expect(end.y[0]).toBeCloseTo(1 / (1 + (1e12 - 1) * Math.exp(-28)), 9);
});

test("a blow-up is a status", () => {
  expect(referenceSolve(scalar((_t, y) => y * y, 1, 2)).success).toBe(false);
});

test("growth over thirty decades keeps its relative accuracy", () => {
  expect(referenceSolve(scalar((_t, y) => y, 1, 70)).end.y[0] / Math.exp(70)).toBeCloseTo(1, 9);
});

test("a jump in f that nobody listed is passed, also by a state at zero", () => {
  const f = (_t, y, dydt) => dydt.set([1, y[0] > 200 ? 1e3 : 0]);
  expect(referenceSolve({ f, y0: [0, 0], t1: 201 }).end.y[1]).toBeCloseTo(1e3, 6);
});

test("a state that starts at 0 is sized by its peak, so rounding in f does not hold the steps back", () => {
  const pulse = (t) => 1e6 * (Math.tanh((t - 12) / 0.1 + 4) - Math.tanh((t - 12) / 0.1 - 4));
  const { end, stats } = referenceSolve({ ...scalar(pulse, 0, 24), dtMax: 0.2 });
  expect(end.y[0] / 1.6e6).toBeCloseTo(1, 10);
  expect(stats.steps).toBeLessThan(2000);
});

test("a very stiff state that follows a forcing reaches the tolerance", () => {
  const { end, warnings } = referenceSolve(scalar((t, y) => 1e8 * (Math.sin(8 * t) - y) + 8 * Math.cos(8 * t), 1, 0.1));
  expect([end.y[0], warnings]).toEqual([expect.closeTo(Math.sin(0.8), 11), []]);
});

test("where f is too noisy for the tolerance, it says so and goes on with a looser one", () => {
  const noisy = scalar((t) => Math.cos(t) + 3e-9 * Math.sin(1e6 * ((1e3 * t) % 1)), 3, 1000);
  const { end, warnings } = referenceSolve(noisy, { save: "end" });
  expect([end.y[0], warnings]).toEqual([expect.closeTo(3 + Math.sin(1000), 5), [expect.stringContaining("`rtol`")]]);
});
