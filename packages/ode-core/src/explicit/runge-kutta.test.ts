import { afterEach, describe, expect, test, vi } from "vitest";
import { defineProblem, dop853, dopri5, heun, InputError, methods, rk4, rungeKutta, solve, tsit5 } from "../index.js";
import { distance, fehlberg, fehlbergExact, largestError } from "../problems.fixture.js";
import { attainedOrder } from "./order-conditions.js";
import { planStages } from "./stage-plan.js";

const tableaus = methods.flatMap((method) => method.tableau ?? []);

describe.each(tableaus)("$name", (tableau) => {
  test("meets the conditions of its order, and of no higher one", () => {
    expect(rungeKutta(tableau).order).toBe(tableau.order);
    expect(attainedOrder(tableau.a, tableau.b, tableau.order + 1)).toBe(tableau.order);
  });
});

test("first-same-as-last is derived from the coefficients", () => {
  const derived = tableaus.filter((tableau) => planStages(tableau).endStage < tableau.b.length);
  expect(derived.map(({ name }) => name)).toEqual(["bosh3", "dopri5", "tsit5"]);
  const { steps, rejected, evaluations } = solve(fehlberg).stats;
  expect(evaluations).toBe(3 + 6 * (steps + rejected));
});

test("a user's embedded pair chooses its own steps", () => {
  const method = rungeKutta({ ...heun.tableau, name: "heun-euler", error: [-1 / 2, 1 / 2], errorOrder: 1 });
  expect(largestError(solve(fehlberg, { method, rtol: 1e-5, every: 0.1 }), fehlbergExact)).toBeLessThan(1e-4);
});

test("a high-order tableau without dense weights keeps its order between steps", () => {
  const method = rungeKutta({ ...dop853.tableau, dense: undefined });
  const solution = solve(fehlberg, { method, rtol: 1e-11, atol: 1e-11, every: 0.01, dense: true });
  expect(largestError(solution, fehlbergExact)).toBeLessThan(1e-10);
  expect(distance(solution.at(1.234), fehlbergExact(1.234))).toBeLessThan(1e-10);
});

test.each([
  [{ ...rk4.tableau, b: [1 / 6, 1 / 3, 1 / 3] }, "b must be an array of 4 numbers"],
  [{ ...rk4.tableau, a: [[0], [0.5], [0, 0.5], [0, 0, 1]] }, "a[0] must be an array of 0"],
  [{ ...rk4.tableau, c: [0, 0.5, 0.4, 1] }, "a[2] sums to 0.5"],
  [{ ...rk4.tableau, b: [1 / 6, "1); alert(1", 1 / 3, 1 / 6] }, "b[1] must be a finite number"],
  [{ ...rk4.tableau, a: [[], [0.5], [0.5, 0], [0, 0, 1]] }, "only to order 2"],
  [{ ...rk4.tableau, order: 5 }, "only to order 4"],
  [{ ...rk4.tableau, errorOrder: 3 }, "error must be an array"],
  [{ ...rk4.tableau, bHat: [] }, 'unknown option "bHat"'],
  [{ ...dopri5.tableau, errorOrder: 5 }, "the error weights give 4"],
  [{ ...dopri5.tableau, errorOrder: 3 }, "the error weights give more"],
  [{ ...dopri5.tableau, error: dopri5.tableau.b }, "the error weights give 0"],
  [{ ...dopri5.tableau, dense: tsit5.tableau.dense }, "dense.order is 4"],
])("a faulty tableau is refused: %#", (tableau, message) => {
  expect(() => rungeKutta(tableau as never)).toThrow(InputError);
  expect(() => rungeKutta(tableau as never)).toThrow(message);
});

describe("generated code", () => {
  afterEach(() => vi.unstubAllGlobals());

  test.each([1, 3, 8, 9, 40])(
    "agrees with the loops that a content security policy leaves, for %s states",
    async (n) => {
      const chain = defineProblem({
        f(t, y, dydt) {
          for (let i = 0; i < n; i++) dydt[i] = Math.sin(y[(i + 1) % n] + t) - 0.3 * y[i];
        },
        y0: Array.from({ length: n }, (_, i) => Math.cos(i)),
        t1: 3,
      });
      const run = (solver) =>
        tableaus.map(({ name, errorOrder }) =>
          solver(chain, { method: name, step: errorOrder ? undefined : 0.1, every: 0.7 }),
        );
      const generated = run(solve);

      vi.resetModules();
      const fresh = await import("../index.js");
      let attempts = 0;
      vi.stubGlobal("Function", function forbidden() {
        attempts++;
        throw new EvalError("Refused by the policy");
      });
      const looped = run(fresh.solve);
      vi.unstubAllGlobals();

      expect(attempts).toBe(1);
      looped.forEach((solution, m) => {
        expect(solution.stats).toEqual(generated[m].stats);
        expect(Math.max(...solution.y.map((row, k) => distance(row, generated[m].y[k])))).toBeLessThan(1e-11);
      });
    },
  );
});
