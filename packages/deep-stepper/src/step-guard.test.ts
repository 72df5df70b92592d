import { configure, euler, solve } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { circleError, oscillator, ringCorrector, ringRows } from "./correctors.fixture.js";
import { deepStepper } from "./index.js";
import { buildCoverage, coverageInputs, createCoverageTest } from "./internal.js";

function run(x, { guard, corrector = ringCorrector(), problem = oscillator, ...options } = {}) {
  return solve(configure(problem, { set: { x } }), { method: deepStepper(euler, corrector, { guard }), ...options });
}

test.each([0.3, 3])("a start at radius %d, off the ring, falls back and stays accurate", (radius) => {
  const solution = run(radius);
  expect(solution).toMatchObject({ status: "success", fallbacks: 20 });
  expect(solution.warnings).toEqual([expect.stringMatching(/At t = 0, the state x = .* outside.*took over/)]);
  expect(circleError(solution, radius)).toBeLessThan(1e-6);
});

test("a start outside the validated box but on the ring uses the network", () => {
  expect(run(-1.5)).toMatchObject({ status: "success", fallbacks: 0, warnings: [] });
});

test("warn says so once, error stops, and off does not look", () => {
  const warned = run(0.3, { guard: "warn" });
  expect(warned).toMatchObject({ status: "success", fallbacks: 0, warnings: [expect.stringMatching(/extrapolation/)] });
  expect(circleError(warned, 0.3)).toBeGreaterThan(0.1);
  expect(run(0.3, { guard: "off" })).toMatchObject({ y: warned.y, warnings: [] });
  expect(run(0.3, { guard: "error" })).toMatchObject({ status: "out-of-range", success: false, t: [0] });
});

test("a corrector from measurements warns by default", () => {
  const solution = run(0.3, { corrector: ringCorrector({ source: "measurements" }) });
  expect(solution).toMatchObject({ fallbacks: 0, warnings: [expect.stringMatching(/extrapolation/)] });
});

test("an imported corrector with no range says so once", () => {
  const corrector = ringCorrector({
    source: "imported",
    coverage: undefined,
    ranges: undefined,
    validation: undefined,
  });
  expect(run(1.5, { corrector }).warnings).toEqual([expect.stringMatching(/no training range/)]);
});

test("a corrector that validated badly says so at every use", () => {
  const corrector = ringCorrector({ validation: { median: 1e-6, p99: 1e-4, max: 0.3, trajectories: 100 } });
  expect(run(1.5, { corrector }).warnings).toEqual([expect.stringMatching(/0.30 at worst/)]);
});

test("an untrained step or direction is noticed", () => {
  for (const solution of [run(1.5, { step: 0.5 }), run(1.5, { problem: { ...oscillator, t1: -5 } })]) {
    expect(solution.warnings).toEqual([expect.stringMatching(/trained for steps of 1, not/)]);
    expect(circleError(solution, 1.5)).toBeLessThan(1e-6);
  }
});

test("a parameter outside its trained range is noticed", () => {
  const corrector = ringCorrector({ ranges: { ...ringCorrector().info.ranges, params: { w: [0.9, 1.1] } } });
  const solution = run(1.5, { corrector, problem: configure(oscillator, { set: { w: 2 } }) });
  expect(solution.warnings[0]).toMatch(/w in 0.9..1.1, not 2/);
  expect(solution.y.at(-1)[0]).toBeCloseTo(1.5 * Math.cos(40), 6);
});

test("a time past the trained span is noticed when the network reads it", () => {
  const corrector = ringCorrector({ inputs: ["x", "v", "t"] });
  const solution = run(1.5, { corrector, problem: { ...oscillator, t1: 25 } });
  expect(solution.fallbacks).toBe(5);
  expect(solution.warnings.join()).toMatch(/from t = 20 leaves the times/);
});

test("a longer span than the validated one is said, also when every state is covered", () => {
  const solution = run(1.5, { problem: { ...oscillator, t1: 100 } });
  expect(solution).toMatchObject({ fallbacks: 0, warnings: [expect.stringMatching(/validated over 20 time units/)] });
});

test("a validated start is checked only from the end of the validated span on", () => {
  const corrector = ringCorrector({ coverage: { ...ringCorrector().info.coverage, centres: [], radii: [] } });
  const solution = run(1.5, { corrector, problem: { ...oscillator, t1: 25 } });
  expect(solution.fallbacks).toBe(5);
  expect(solution.warnings.join()).toMatch(/At t = 20,/);
});

test("equations that start to depend on time after the trained span are noticed", () => {
  const f = (t, y, dydt, p) => {
    oscillator.f(t, y, dydt, p);
    if (t > 22.4) dydt[1] += 1;
  };
  const problem = { ...oscillator, autonomous: undefined, t1: 25 };
  expect(run(1.5, { problem }).fallbacks).toBe(0);
  const solution = run(1.5, { problem: { ...problem, f } });
  expect(solution.fallbacks).toBe(3);
  expect(solution.warnings.join()).toMatch(/from t = 22 the equations change with time/);
});

test("an event that moves the state off the ring ends the trust in a validated start", () => {
  const events = [{ when: (t) => t - 5, apply: (_t, y) => y.set([0.2 * y[0], 0.2 * y[1]]) }];
  const solution = run(1.5, { events });
  expect(solution.fallbacks).toBe(15);
  expect(solution.y.at(-1)[0]).toBeCloseTo(0.3 * Math.cos(20), 6);
});

test("non-finite output falls back, or ends the solve with the rows so far", () => {
  const good = ringCorrector();
  const corrector = { ...good, evaluate: (row, out) => (row[0] < -1 ? out.fill(Number.NaN) : good.evaluate(row, out)) };
  const rescued = run(1.5, { corrector });
  expect(rescued.fallbacks).toBe(17);
  expect(circleError(rescued, 1.5)).toBeLessThan(1e-6);
  for (const guard of ["warn", "error", "off"]) {
    expect(run(1.5, { corrector, guard })).toMatchObject({ status: "non-finite", t: [0, 1, 2, 3] });
  }
});

test("a fallback that fails is a failure", () => {
  const f = (t, y, dydt, p) => (t > 4.5 ? dydt.fill(Number.NaN) : oscillator.f(t, y, dydt, p));
  expect(run(3, { problem: { ...oscillator, f } })).toMatchObject({ success: false, t: [0, 1, 2, 3, 4] });
});

test("coverage shrinks to where the network is found to be good", () => {
  const samples = { inputs: ["x", "v"], rows: ringRows(), count: 3000 };
  const share = (coverage, radius) => {
    const covers = createCoverageTest({ ...ringCorrector().info, coverage }, oscillator);
    return Array.from({ length: 100 }).filter((_, k) => covers(0, [radius * Math.cos(k), radius * Math.sin(k)], [1]))
      .length;
  };
  const tested = buildCoverage({ ...samples, accept: ([x, v]) => Math.hypot(x, v) > 1.2 });
  expect([0.5, 1.1, 1.6, 2.5].map((radius) => share(buildCoverage(samples), radius))).toEqual([0, 100, 100, 0]);
  expect([0.5, 1.1, 1.6, 2.5].map((radius) => share(tested, radius))).toEqual([0, 0, 100, 0]);
});

test("coverage is measured in the states, and in the time and parameters that matter", () => {
  expect(coverageInputs(["x'", "dt", "0", "w"], oscillator)).toEqual(["x", "v", "w"]);
  expect(coverageInputs(["t+dt", "x"], oscillator)).toEqual(["x", "v", "t"]);
  expect(coverageInputs(["x"], { ...oscillator, autonomous: false })).toEqual(["x", "v", "t"]);
  expect(coverageInputs(["sin(2*t)"], { ...oscillator, autonomous: false })).toEqual(["x", "v", "sin(2*t)"]);
});
