import { deepStepper } from "@deep-euler/deep-stepper";
import { defineProblem, type Problem, solve } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { correctorFromTerm } from "./corrector-from-term.js";

/** Two tanks in a row, filled at the rate u. The term is a leak that the model lacks. */
const tanks = defineProblem({
  states: ["upper", "lower"],
  params: { u: 0, k: 1 },
  y0: [1, 1],
  t1: 1,
  autonomous: true,
  f: (_t, y, dydt, p) => dydt.set([p[0] - p[1] * y[0], p[1] * y[0] - y[1]]),
});
const term = (_t, y, p, out) => {
  out[1] -= 0.2 * p[0] * y[1] ** 2;
};

/** Solves in legs of 0.5, each with the signal's value at its start. */
function drive(problem: Problem, signal: (t: number) => number, options) {
  const rows = [{ t: 0, y: problem.y0, u: signal(0) }];
  for (let t = 0; t < 40; t += 0.5) {
    const { y } = solve(
      { ...problem, t0: t, t1: t + 0.5, y0: rows.at(-1).y, params: { ...problem.params, u: signal(t) } },
      options,
    );
    rows.push({ t: t + 0.5, y: y.at(-1), u: signal(t + 0.5) });
  }
  const flat = (values) => Float64Array.from(rows.flatMap(values));
  return { t: flat(({ t }) => t), y: flat(({ y }) => [...y]), p: flat(({ u }) => [u, problem.params.k]) };
}

test.each([
  [1, /euler|heun|rk4/],
  [2000, /linear-implicit|rosenbrock/],
])("a term becomes a corrector that serves a new signal, at a rate of %d", async (k, bases) => {
  const model = { ...tanks, params: { u: 0, k } };
  const leaky = { ...model, f: (t, y, dydt, p) => [tanks.f(t, y, dydt, p), term(t, y, p, dydt)] };
  const exact = { method: "rosenbrock", rtol: 1e-7 };
  const paths = [drive(leaky, (t) => 1 + Math.sin(t) * Math.cos(0.3 * t), exact)];
  const options = { term, paths, interval: 0.5, accuracy: 0.02, hidden: [8], iterations: 25 };
  const { corrector, error } = await correctorFromTerm(model, options);
  const { inputs, base, step } = corrector.info;
  expect([inputs.includes("u"), inputs.includes("k"), (0.5 / step[0]) % 1]).toEqual([true, false, 0]);
  expect(base.name).toMatch(bases);
  expect(error).toBeLessThan(0.02);

  const square = (t: number) => (t % 6 < 3 ? 1.8 : 0.3);
  const truth = drive(leaky, square, exact).y;
  const miss = (y: Float64Array) => Math.max(...y.map((value, i) => Math.abs(value - truth[i])));
  expect(miss(drive(model, square, exact).y)).toBeGreaterThan(0.3);
  expect(miss(drive(model, square, { method: deepStepper(base.name, corrector) }).y)).toBeLessThan(0.02);
});
