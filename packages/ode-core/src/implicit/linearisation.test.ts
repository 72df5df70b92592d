import { describe, expect, test } from "vitest";
import { solve } from "../index.js";
import { scalar } from "../problems.fixture.js";

const withJacobian = (problem, slope) => ({ ...problem, jacobian: slope && ((_t, y, out) => out.fill(slope(y[0]))) });

describe.each([true, false])("rosenbrock, with an exact Jacobian: %s", (exact) => {
  test.each([1e6, 1e9])("leaves an overflow of stiffness %s when the inflow stops or fades", (k) => {
    const tank = (inflow, t1) =>
      withJacobian(
        scalar((t, h) => inflow(t) - 0.005 * h - k * Math.max(h - 2, 0), 0, t1),
        exact ? (h) => -0.005 - (h > 2 ? k : 0) : undefined,
      );
    const stopped = solve({ ...tank((t) => Number(t < 50), 150), discontinuities: [50] }, { method: "rosenbrock" });
    expect(stopped.end.y[0]).toBeCloseTo(2 * Math.exp(-0.5), 4);
    // The level falls from t = 99, when the inflow is down to the leak.
    const faded = solve(
      tank((t) => 1 - 0.01 * t, 110),
      { method: "rosenbrock" },
    );
    expect(faded.end.y[0]).toBeCloseTo(380 - 400 * Math.exp(-0.055), 4);
  });

  test.each([0, 1e-300])("gets off the steep start of a square root, from %s", (start) => {
    const problem = withJacobian(
      scalar((_t, y) => 1 - Math.sqrt(y), start, 2 * Math.LN2 - 1),
      exact ? (y) => -0.5 / Math.sqrt(y) : undefined,
    );
    for (const atol of [undefined, 1e-9]) {
      expect(solve(problem, { method: "rosenbrock", atol }).end.y[0]).toBeCloseTo(0.25, 5);
    }
  });
});
