import { expect, test } from "vitest";
import { defineProblem, euler, InputError, rungeKutta, solve } from "./index.js";
import { limits } from "./limits.js";
import { oscillator } from "./problems.fixture.js";

const still = (states) => ({ f: (_t, _y, dydt) => dydt.fill(0), y0: new Float64Array(states), t1: 1 });
const manyStages = Array.from({ length: limits.stages + 1 }, (_, i) => new Array(i).fill(0));

test.each([
  ["states", () => defineProblem(still(limits.states + 1)), limits.states],
  ["implicit states", () => solve(still(limits.implicitStates + 1), { method: "rosenbrock" }), limits.implicitStates],
  ["fixed steps", () => solve(oscillator, { step: 1e-12, save: "end" }), limits.steps],
  ["maxSteps", () => solve(oscillator, { maxSteps: limits.steps + 1 }), limits.steps],
  ["rows of steps", () => solve(oscillator, { step: 1e-6 }), limits.rows],
  ["rows of `every`", () => solve(oscillator, { every: 1e-6 }), limits.rows],
  ["values", () => solve(still(1000), { every: 1e-6 }), limits.values / 1000],
  ["stages", () => rungeKutta({ ...euler.tableau, a: manyStages }), limits.stages],
  ["order", () => rungeKutta({ ...euler.tableau, order: 99 }), limits.order],
])("too many %s are refused, with the limit", (_, attempt, limit) => {
  expect(attempt).toThrow(InputError);
  expect(attempt).toThrow(String(limit));
});
