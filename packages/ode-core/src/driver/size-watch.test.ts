import { expect, test } from "vitest";
import { defineProblem, integrate, referenceSolve, solve, solveAsync } from "../index.js";
import { fittedAtol, surveyProblem } from "../internal.js";
import { oscillator, robertson, scalar } from "../problems.fixture.js";

const chain = (a, more = 0) =>
  defineProblem({ f: (_t, y, dydt) => dydt.set([-y[0], y[0] - 0.01 * y[1], 0]), y0: [a, 0, more], t1: 100 });
const chainEnd = Math.exp(-1) / 0.99;
/** Falls to e^−depth at t = 50, and is back at 1 at the end. */
const dip = (depth) => scalar((t, y) => (depth / 1250) * (t - 50) * y, 1, 100);

test.each(["tsit5", "auto", "rosenbrock"])("%s gives small states their digits", (method) => {
  for (const problem of [chain(1e-12), chain(1e-12, 1)]) {
    const { end, warnings } = solve(problem, { method });
    expect(end.y[1] / 1e-12).toBeCloseTo(chainEnd, 5);
    expect(warnings).toEqual([]);
  }
  const seed = solve(
    scalar((_t, y) => 1.1 * y * (1 - y), 1e-12, 28),
    { method },
  );
  expect(seed.end.y[0]).toBeCloseTo(1 / (1 + 1e12 * Math.exp(-30.8)), 5);
  expect(
    solve(
      scalar((t) => 1e-15 * Math.cos(t), 0, 20),
      { method },
    ).end.y[0] / 1e-15,
  ).toBeCloseTo(Math.sin(20), 4);
});

test.each(["tsit5", "rosenbrock"])("%s follows a state that regrows from far below atol", (method) => {
  for (const depth of [25, 70]) {
    const { end, warnings } = solve(dip(depth), { method });
    expect(end.y[0]).toBeCloseTo(1, 3);
    expect(warnings).toEqual([]);
  }
});

test("the other drivers do too, or say why not", async () => {
  expect(referenceSolve(dip(70)).end.y[0]).toBeCloseTo(1, 9);
  expect((await solveAsync(dip(25))).end.y).toEqual(solve(dip(25)).end.y);
  const stepwise = integrate(dip(25));
  stepwise.advanceTo(100);
  expect(stepwise.outcome.warnings).toEqual([expect.stringMatching(/^y1 grows .*`atol`/)]);
});

test("a given atol stays, with a warning where it spoils the result", () => {
  expect(solve(dip(25), { atol: 1e-9 }).warnings).toEqual([expect.stringMatching(/^y1 grows .*`atol`/)]);
  expect(solve(chain(1e-12), { atol: 1e-9 }).warnings).toEqual([expect.stringMatching(/^y1 reaches only .*`atol`/)]);
  expect(solve(robertson, { method: "rosenbrock", atol: 1e-5 }).warnings).toEqual([]);
});

test("ordinary states, decays and zero starts keep an atol of 1e-9", () => {
  const damped = { f: (_t, y, dydt) => dydt.set([y[1], -y[0] - 0.3 * y[1]]), y0: [1, 0], t1: 300 };
  for (const problem of [oscillator, chain(1), damped]) {
    const [fitted, given] = [undefined, 1e-9].map((atol) => solve(problem, { atol, save: "end" }));
    expect(fitted).toMatchObject({ end: given.end, warnings: [] });
    expect(given.warnings).toEqual([]);
  }
});

test("a tiny start does not stop the solve at a jump in f, nor in rounding noise", () => {
  expect(solve(scalar((t) => Number(t > 5), 1e-20, 6)).end.y[0]).toBeCloseTo(1, 4);
  const noise = { f: (_t, y, dydt) => dydt.set([-0.1 * y[0], y[0] + 0.1 - 0.1 - y[0]]), y0: [1, 1e-25], t1: 10 };
  expect(solve(noise, { maxSteps: 20_000 }).end.y[0]).toBeCloseTo(Math.exp(-1), 6);
});

test("a pilot solve gives the tolerances and the method for its like", () => {
  const atol = fittedAtol(chain(1e-12, 1));
  expect(Math.max(atol[0], atol[1])).toBeLessThan(1e-20);
  expect(atol[2]).toBe(1e-9);
  expect(surveyProblem(robertson)).toMatchObject({ success: true, stiff: true });
  const { stiff, sizes } = surveyProblem(oscillator);
  expect([stiff, ...sizes]).toEqual([false, expect.closeTo(1, 1), 1]);
});

test.each(["tsit5", "bosh3"])("%s follows growth from 0 that a tiny inflow seeds", (method) => {
  const { end } = solve(
    scalar((_t, y) => 1e-15 + y * (1 - y), 0, 35),
    { method },
  );
  expect(end.y[0]).toBeCloseTo(1 / (1 + 1e15 * Math.exp(-35)), 4);
});

test("an epidemic returns from sixty decades down, even where a first try blows up", () => {
  const sir = (infected) => (_t, y, dydt) => dydt.set([1e-3 * (1 - y[0]) - 3 * y[0] * infected(y), 3 * y[0] - 1]);
  const inLogs = referenceSolve({ f: sir((y) => Math.exp(y[1])), y0: [1, Math.log(1e-3)], t1: 1500 });
  const f = (t, y, dydt) => {
    sir(() => y[1])(t, y, dydt);
    dydt[1] *= y[1];
  };
  expect(solve({ f, y0: [1, 1e-3], t1: 1500 }, { method: "dop853" }).end.y[0]).toBeCloseTo(inLogs.end.y[0], 4);
});
