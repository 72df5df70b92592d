import { describe, expect, test } from "vitest";
import { integrate, referenceSolve, solve } from "../index.js";
import { solveTallied, startTally, tallyResult } from "../internal.js";
import { oscillator, scalar } from "../problems.fixture.js";

const { PI } = Math;
const measure = (kind, value, time?) => ({ name: kind, kind, value, time });
const near = (values, digits) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, expect.closeTo(value as number, digits)]));
const damped = (t, y) => Math.exp(-0.1 * t) * y[0];
const ofWave = [
  ...["max", "argmax", "min", "argmin"].map((kind) => measure(kind, damped)),
  measure("integral", (_t, y) => y[0] ** 2),
  measure("first", (_t, y) => -0.5 - y[0]),
  measure("count", (_t, y) => y[0] - 0.9999),
];
const peak = Math.atan(10);
const wave = {
  max: Math.exp(-0.1 * peak) * Math.sin(peak),
  argmax: peak,
  min: -Math.exp(-0.1 * (peak + PI)) * Math.sin(peak),
  argmin: peak + PI,
  integral: 5 - Math.sin(20) / 4,
  first: (7 * PI) / 6,
  count: 2,
};

describe.each([{}, { method: "dop853" }, { method: "rosenbrock" }, { method: "rk4", step: 0.04 }])(
  "with %o",
  (options) => {
    test("measures are right between the steps", () => {
      const measures = [...ofWave, measure("end", (_t, y) => y[0]), measure("at", (_t, y) => y[0], 2.5)];
      const solution = solve({ ...oscillator, measures }, { ...options, save: "end" });
      expect(solution.measures).toEqual(near({ ...wave, end: Math.sin(10), at: Math.sin(2.5) }, 4));
    });

    test("both sides of a reset count, and so does a threshold that is the event's own", () => {
      const events = [{ when: (_t, y) => y[0] - 1, direction: "rising" as const, apply: (_t, y) => y.fill(-1) }];
      const level = (_t, y) => y[0];
      const measures = [
        ...["max", "min", "integral"].map((kind) => measure(kind, level)),
        ...["count", "first"].map((kind) => measure(kind, (_t, y) => y[0] - 1)),
      ];
      const cell = { ...scalar((_t, y) => 2 - y, -1, 20 * Math.log(3) + 1e-3), events, measures };
      const expected = { max: 1, min: -1, integral: 40 * Math.log(3) - 40.001, count: 20, first: Math.log(3) };
      expect(solve(cell, options).measures).toEqual(near(expected, 3));
    });
  },
);

test("a formula that varies far faster than the state is followed", () => {
  const fast = (t) => 10 + Math.sin(50 * t) * Math.exp(-((t - 60) ** 2) / 1e4);
  const measures = [
    measure("max", fast),
    measure("count", (t) => Math.sin(50 * t) - 0.5),
    measure("integral", (t) => Math.sin(50 * t) ** 2),
  ];
  const solution = solve({ ...scalar(() => 0, 1, 32 * PI), measures });
  expect(solution.measures).toEqual(near({ max: 11, count: 800, integral: 16 * PI }, 5));
});

test("a condition that holds at the start is first there, and is not counted", () => {
  const measures = [measure("first", (_t, y) => y[1]), measure("count", (_t, y) => y[1])];
  expect(solve({ ...oscillator, measures }).measures).toEqual({ first: 0, count: 1 });
  expect(solve({ ...oscillator, measures: [measure("first", () => -1)] }).measures.first).toBeNaN();
});

test("legs that resume the tallies give what one solve does", () => {
  const tallies = new Float64Array(2 * ofWave.length);
  for (const [k, { kind }] of ofWave.entries()) startTally(kind, tallies, 2 * k);
  let { y0 } = oscillator;
  for (let t0 = 0; t0 < 10; t0++)
    y0 = solveTallied({ ...oscillator, measures: ofWave, y0, t0, t1: t0 + 1 }, {}, tallies).end.y;
  expect(Object.fromEntries(ofWave.map(({ kind }, k) => [kind, tallyResult(kind, tallies, 2 * k)]))).toEqual(
    near(wave, 4),
  );
});

test("every driver gives them, a failure makes them NaN, and a time outside the span is refused", () => {
  const problem = { ...oscillator, measures: ofWave };
  const stepwise = integrate(problem);
  stepwise.advanceTo(10);
  expect(stepwise.outcome.measures).toEqual(solve(problem).measures);
  expect(referenceSolve(problem).measures).toEqual(near(wave, 7));
  expect(solve(problem, { maxSteps: 3 }).measures.max).toBeNaN();
  expect(() => solve({ ...oscillator, measures: [measure("at", damped, 11)] })).toThrow("outside the span");
});
