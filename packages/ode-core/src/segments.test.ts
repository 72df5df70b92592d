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
