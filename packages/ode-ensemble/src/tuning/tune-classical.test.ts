import { ComputationError, configure, euler } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test, vi } from "vitest";
import { compileEnsemble, createReferenceSet, measureError, timeKernel, tuneClassical } from "../index.js";
import { asFunction, gap, oscillator, rotate } from "../members.fixture.js";
import { settle, withFixedSteps } from "./candidates.js";
import { leastEffort } from "./least-effort.js";
import { memberErrors, solveReferences } from "./reference-set.js";

const vary = { x: [1, 2] };

test("a reference set holds accurate states, and scales from whole trajectories", async () => {
  const set = await createReferenceSet(oscillator, { vary, count: 50, times: [3, 20] });
  expect(
    gap(
      set.states,
      [3, 20].flatMap((t) => Array.from(set.inputs).flatMap((x) => rotate([x, 0], t))),
    ),
  ).toBeLessThan(1e-10);
  expect(gap(set.scales, [2, 2])).toBeLessThan(0.1);
  await expect(createReferenceSet(oscillator, { vary, count: 1e8 })).rejects.toThrow(/limit of 50000000/);
  await expect(createReferenceSet(parseModel("x'=x^2"), { vary, count: 2 })).rejects.toThrow(ComputationError);
});

test("the error of a failed member is infinite", async () => {
  const decay = parseModel("x'=-x^3");
  const kernel = await compileEnsemble(decay, { varied: ["x"], method: "euler", step: 1 });
  const error = measureError(kernel, await createReferenceSet(decay, { vary: { x: [0, 2] }, count: 40 }));
  expect(error).toMatchObject({ median: expect.toSatisfy(Number.isFinite), max: Infinity });
});

test.each([3, 1000])("the least effort is found from a start of %d, and a floor is given up", (start) => {
  const search = { start, most: 1e9, order: 4, round: Math.round };
  expect(leastEffort({ ...search, excess: (steps) => (200 / steps) ** 3 })).toSatisfy(
    (steps) => steps >= 200 && steps <= 205,
  );
  expect(leastEffort({ ...search, excess: () => 0 })).toBe(1);
  expect(leastEffort({ ...search, most: 150, excess: (steps) => (200 / steps) ** 3 })).toBeUndefined();
  let most = 0;
  const excess = (steps) => {
    most = Math.max(most, steps);
    return 5 + (200 / steps) ** 4;
  };
  expect(leastEffort({ ...search, excess })).toBeUndefined();
  expect(most).toBeLessThan(1e4);
});

test.each([
  ["a model", configure(oscillator, { t1: 6 }), 1e-4, {}],
  ["a tight tolerance", configure(oscillator, { t1: 3 }), 1e-9, { precision: "float64" }],
  ["a function", asFunction(configure(oscillator, { t1: 3 })), 1e-3, { precision: "float64" }],
  [
    "a stiff model",
    parseModel("x'=-1e7*(x - 1)\n@ total=1"),
    1e-2,
    { method: expect.stringMatching(/rosenbrock|auto/) },
  ],
])("the setting for %s meets its tolerance on fresh starts", async (_, problem, tol, expected) => {
  const { error, secondsPerSolve, ...options } = await tuneClassical(problem, { vary, tol });
  const fresh = await createReferenceSet(problem, { vary, count: 200, seed: 1 });
  expect(options).toMatchObject(expected);
  expect(measureError(await compileEnsemble(problem, { varied: ["x"], ...options }), fresh).p99).toBeLessThanOrEqual(
    tol,
  );
  expect(error.p99).toBeLessThanOrEqual(tol);
  expect(secondsPerSolve).toBeGreaterThan(0);
});

test("a tolerance that reference solves cannot check is refused", async () => {
  await expect(tuneClassical(oscillator, { vary, tol: 1e-13 })).rejects.toThrow(/`tol`/);
});

test("a fixed step is not settled at the edge of stability, where a stiffer member would be wild", async () => {
  // Euler is accurate here up to its limit, a step of 2/k.
  const problem = parseModel("x'=-k*x\npar k=1\ninit x=1\n@ total=10");
  const { set, corners } = solveReferences(problem, { vary: { k: [50, 100] }, count: 20 }, true);
  const kernel = await compileEnsemble(problem, { varied: ["k"], method: "euler", step: 1 });
  const tunable = withFixedSteps(problem, euler, kernel, 1e4);
  const goal = { set, bound: 1e-3, wild: 0.1 };
  expect(10 / settle(tunable, 100, goal).effort).toBeGreaterThan(2 / 105);
  expect(10 / settle(tunable, 100, { ...goal, corners }).effort).toBeLessThan(2 / 109);
});

test("a long tail of errors is held within the tolerance beyond the 99th percentile", async () => {
  // Euler's error grows as 1/k², and so is far larger for a few members.
  const problem = parseModel("x'=t/(k+1e-4)^2\npar k=1\n@ total=1");
  const { set } = solveReferences(problem, { vary: { k: [0, 1] }, count: 2000 }, false);
  const kernel = await compileEnsemble(problem, { varied: ["k"], method: "euler", step: 1, precision: "float64" });
  const tunable = withFixedSteps(problem, euler, kernel, 1e5);
  const tol = 1e-4;
  const goal = { set, bound: 0.8 * tol, wild: 1 };
  const beyond = (settled) => memberErrors(settled.kernel, set).filter((error) => error > tol).length;
  expect(beyond(settle(tunable, 10, goal))).toBeGreaterThan(10);
  expect(beyond(settle(tunable, 10, { ...goal, tailBound: tol }))).toBeLessThanOrEqual(10);
});

test("time that other programs took is not counted against a long call", () => {
  let [wall, used] = [0, 0];
  const clock = vi.spyOn(performance, "now").mockImplementation(() => wall);
  const usage = vi.spyOn(process, "cpuUsage").mockImplementation(() => ({ user: 1000 * used, system: 0 }));
  const run = () => {
    [wall, used] = [wall + 5000, used + 1000];
  };
  const seconds = timeKernel({ states: ["x"], run }, new Float64Array(1), 1);
  for (const spy of [clock, usage]) spy.mockRestore();
  expect(seconds).toBeCloseTo(1, 1);
});
