import { expect, test } from "vitest";
import { builtinProblems, dop853, euler, rk4, solve } from "../index.js";
import { robertson, vanDerPol } from "../problems.fixture.js";
import { stabilityBoundary } from "./stiffness.js";

const adaptive = ["bosh3", "dopri5", "tsit5", "dop853"];

test.each([
  [euler, 2],
  [rk4, 2.785],
  [dop853, 6.39],
])("the stability boundary is the known one: %#", (method, boundary) => {
  expect(stabilityBoundary(method.tableau) / boundary).toBeCloseTo(1, 1);
});

test.each(adaptive)("%s says when a problem is stiff", (method) => {
  const finished = solve(vanDerPol(1000, 5), { method, save: "end" });
  expect(finished.status).toBe("success");
  expect(finished.warnings).toEqual([expect.stringMatching(/stiff.*rosenbrock/)]);
  const stopped = solve(robertson, { method, maxSteps: 5000 });
  expect(stopped.status).toBe("max-steps");
  expect(stopped.message).toMatch(/stiff.*rosenbrock/);
});

test.each(adaptive)("%s raises no false alarm", (method) => {
  const fastSpring = { f: (_t, y, dydt) => dydt.set([y[1], -1e6 * y[0]]), y0: [1, 0], t1: 2 };
  for (const problem of [{ ...builtinProblems["lotka-volterra"], t1: 2000 }, vanDerPol(1, 2000), fastSpring]) {
    const solution = solve(problem, { method, rtol: 1e-3, atol: 1e-6, save: "end" });
    expect(solution.stats.steps).toBeGreaterThan(500);
    expect(solution.warnings).toEqual([]);
  }
});
