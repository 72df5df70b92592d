import { expect, test } from "vitest";
import { solve } from "./index.js";
import { scalar } from "./problems.fixture.js";

test.each(["euler", "rk4", "rosenbrock"])("%s is exact with switches at both ends of the span", (method) => {
  const problem = {
    ...scalar((t) => Number(t > 0 && t < 2), 0, 2),
    discontinuitiesFor: () => [],
    jumpBlur: () => 1e-15,
  };
  expect(solve(problem, { method, step: 0.5 }).end.y[0]).toBeCloseTo(2, 12);
  expect(solve({ ...problem, t0: 2, t1: 0 }, { method, step: 0.5 }).end.y[0]).toBeCloseTo(-2, 12);
});

test.each([
  [7, undefined],
  [7 + 24e6, () => 1e-8],
])("a switch that is computed from t + %s is kept clear of", (offset, jumpBlur) => {
  const problem = { ...scalar((t) => Number((t + offset) % 24 < 8), 0, 24), discontinuities: [1, 17], jumpBlur };
  const forward = solve(problem, { method: "rk4", step: 0.5 });
  expect(forward.t).toHaveLength(49);
  expect(forward.end.y[0]).toBeCloseTo(8, 12);
  expect(solve({ ...problem, t0: 24, t1: 0 }, { method: "rk4", step: 0.5 }).end.y[0]).toBeCloseTo(-8, 12);
});

test.each(["tsit5", "dopri5", "rosenbrock"])(
  "%s carries no slope over a switch, after one step or a rejected one",
  (method) => {
    const edges = Array.from({ length: 200 }, (_, k) => 0.3 + 0.1 * (k >> 1) + 1e-4 * (k % 2));
    const isOn = (t) => edges.findLastIndex((edge) => edge <= t) % 2 === 0;
    const pulses = { ...scalar((t) => 1e4 * Number(isOn(t)), 1e3, 11), discontinuities: edges };
    expect(solve(pulses, { method, rtol: 1e-3 }).end.y[0]).toBeCloseTo(1100, 6);
    const tank = {
      ...scalar((t, y) => 10 * Number(t < 1) - y - 7e4 * Math.max(y - 0.3, 0), 0, 2),
      discontinuities: [1],
    };
    for (const rtol of [1e-3, 3e-4, 1e-4, 3e-5]) {
      const error = solve(tank, { method, rtol, save: "end" }).end.y[0] * Math.E - 0.3;
      expect(Math.abs(error)).toBeLessThan(10 * rtol);
    }
  },
);
