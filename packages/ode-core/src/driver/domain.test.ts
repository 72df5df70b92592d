import { describe, expect, test } from "vitest";
import { referenceSolve, solve } from "../index.js";
import { scalar } from "../problems.fixture.js";

describe.each(["tsit5", "dop853", "rosenbrock", "auto"])("%s", (method) => {
  test("a tank drains to empty, and stays so", () => {
    const { status, end } = solve(
      scalar((_t, y) => -Math.sqrt(y), 1, 10),
      { method },
    );
    expect([status, end.y[0]]).toEqual(["success", expect.closeTo(0, 8)]);
    expect(end.y[0]).toBeGreaterThanOrEqual(0);
  });

  test("a state that creeps up to the edge of the domain stays within it", () => {
    const { status, end } = solve(
      scalar((_t, y) => 5 * (1 - y) ** 1.5, 0, 1000),
      { method },
    );
    expect([status, end.y[0]]).toEqual(["success", expect.closeTo(1 - 2501 ** -2, 6)]);
  });

  test("a state that really leaves the domain is a failure", () => {
    const { status, end } = solve(
      { f: (_t, y, dydt) => dydt.set([-1, Math.sqrt(y[0])]), y0: [1, 0], t1: 2 },
      { method },
    );
    expect([status, end.t]).toEqual(["non-finite", expect.closeTo(1, 5)]);
  });
});

describe.each([{}, { method: "dop853" }, { method: "rosenbrock" }, { method: "rk4", step: 0.05 }])(
  "with %o",
  (options) => {
    test("an f that writes into y changes nothing", () => {
      const f = (_t, y, dydt) => {
        y[0] /= 4;
        dydt[0] = -y[0];
      };
      expect(solve({ f, y0: [8], t1: 2 }, options).end.y[0]).toBeCloseTo(8 * Math.exp(-0.5), 5);
    });

    test("an f that stops writing dydt is named", () => {
      const f = (t, _y, dydt) => t < 1 && dydt.fill(1);
      const { success, message } = solve({ f, y0: [0], t1: 4 }, options);
      expect([success, message]).toEqual([
        false,
        expect.stringContaining("leaves dydt[0], the derivative of y1, unwritten"),
      ]);
    });
  },
);

test("an f that writes into p is refused, and a model can name its own bad term", () => {
  const f = (_t, _y, dydt, p) => dydt.fill(p[0]++);
  expect(() => solve({ f, y0: [0], t1: 1, params: { k: 1 } })).toThrow("writes into p");
  expect(() => solve({ ...scalar(() => Number.NaN, 0, 1), explainNonFinite: () => "Line 3." })).toThrow(
    /NaN\. Line 3\.$/,
  );
});

test.each([0.1, 0.45, 1])("a reference solve survives a fractional power of a vanishing state: k = %s", (k) => {
  const f = (_t, [g, c], dydt) => dydt.set([-2 * g, 2 * g - k * c - c ** 1.3 / (0.5 ** 1.3 + c ** 1.3)]);
  const { status, end } = referenceSolve({ f, y0: [10, 0], t1: 100 }, { save: "end" });
  expect([status, end.y[1]]).toEqual(["success", expect.closeTo(0, 4)]);
});
