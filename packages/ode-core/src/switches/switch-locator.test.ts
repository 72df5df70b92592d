import { describe, expect, test } from "vitest";
import { referenceSolve, solve } from "../index.js";
import { scalar } from "../problems.fixture.js";

const withRoots = (problem, ...roots) => ({
  ...problem,
  switches: { count: roots.length, evaluate: (t, y, out) => out.set(roots.map((root) => root(t, y))) },
});
const system = (f, y0, t1) => ({ f: (t, y, dydt) => dydt.set(f(t, y)), y0, t1 });

describe.each([
  {},
  { method: "dop853" },
  { method: "bosh3" },
  { method: "rosenbrock" },
  { method: "rk4", step: 0.07 },
  { method: "rosenbrock", step: 0.07 },
])("with %o", (options) => {
  const run = (problem, more = {}) => {
    const solution = solve(problem, { ...options, ...more });
    expect(solution).toMatchObject({ status: "success", warnings: [] });
    expect(solution.stats.steps + solution.stats.rejected).toBeLessThan(6000);
    return solution;
  };

  test.each([1, 1e-3])("a window of %s in a state is not stepped over, in either direction", (width) => {
    const root = (_t, y) => (y[0] - 30) * (30 + width - y[0]);
    const problem = withRoots(
      system((t, y) => [1, Number(root(t, y) >= 0)], [0, 0], 100),
      root,
    );
    expect(run(problem).end.y[1] / width).toBeCloseTo(1, 6);
    expect(run({ ...problem, y0: [100, 0], t0: 100, t1: 0 }).end.y[1] / width).toBeCloseTo(-1, 6);
  });

  test("the time spent above a level that a peak barely passes", () => {
    const level = Math.cos(0.05);
    const problem = system((_t, y) => [y[1], -y[0], Number(y[0] > level)], [0, 1, 0], 20);
    expect(run(withRoots(problem, (_t, y) => y[0] - level)).end.y[2]).toBeCloseTo(0.3, 2);
  });

  test("a periodic switch is met every time", () => {
    const root = (_t, y) => Math.sin(Math.PI * y[0]) - 0.5;
    const problem = withRoots(
      system((t, y) => [1, Number(root(t, y) > 0)], [0, 0], 100),
      root,
    );
    expect(run(problem).end.y[1]).toBeCloseTo(100 / 3, 7);
  });

  test("a start on the surface takes the branch to which it moves", () => {
    const problem = withRoots(
      system((_t, y) => [1, Number(y[0] > 0)], [0, 0], 2),
      (_t, y) => y[0],
    );
    expect(run(problem).end.y[1]).toBeCloseTo(2, 9);
  });

  test("a state that stops at a level stays there", () => {
    const problem = withRoots(
      scalar((_t, y) => (y < 1 ? 0.3 : 0), 0, 50),
      (_t, y) => y[0] - 1,
    );
    expect(run(problem).end.y[0]).toBeCloseTo(1, 9);
  });

  test.each([0, 1, -3])("sliding along a level of %s lasts until the force overcomes it", (level) => {
    const f = (t, y) => 0.02 * t - Math.sign(y - level);
    const problem = withRoots(
      scalar(f, level + 1, 60),
      (_t, y) => y[0] - level,
      (_t, y) => level - y[0],
    );
    const { y } = run(problem, { tEval: [25, 60] });
    expect(y[0][0]).toBeCloseTo(level, 9);
    expect(y[1][0]).toBeCloseTo(level + 1, 6);
  });

  test("a thermostat that follows a moving setting burns what it must", () => {
    const root = (t, y) => 1 + 0.2 * Math.sin(t) - y[0];
    const f = (t, y) => [3 * Number(root(t, y) > 0) - y[0], 3 * Number(root(t, y) > 0)];
    const { end } = run(withRoots(system(f, [1, 0], 20), root));
    expect(end.y[1]).toBeCloseTo(20 + 0.2 * (Math.sin(20) + 1 - Math.cos(20)), 4);
  });

  test("a spring with dry friction loses equal amounts, and then sticks", () => {
    const problem = system((_t, y) => [y[1], -y[0] - 0.1 * Math.sign(y[1])], [1.05, 0], 100);
    expect([...run(withRoots(problem, (_t, y) => y[1])).end.y]).toEqual([
      expect.closeTo(-0.05, 4),
      expect.closeTo(0, 9),
    ]);
  });

  test("two surfaces can be slid on at once", () => {
    const problem = system((_t, y) => [0.5 - Math.sign(y[0]), 0.2 - Math.sign(y[1] - 1), y[0] + y[1]], [1, 1.8, 0], 9);
    const { end } = run(
      withRoots(
        problem,
        (_t, y) => y[0],
        (_t, y) => y[1] - 1,
      ),
    );
    expect(end.y[2]).toBeCloseTo(10.4, 7);
  });

  test("coming to rest on a kink costs few steps", () => {
    const problem = withRoots(
      scalar((_t, y) => -y - 0.5 * Math.abs(y), 1, 200),
      (_t, y) => y[0],
    );
    expect(run(problem).end.y[0]).toBeCloseTo(0, 8);
  });
});

test("fixed steps keep their grid and their order", () => {
  const problem = withRoots(
    scalar((_t, y) => (y < 2 ? y : 3 * y), 1, 1),
    (_t, y) => y[0] - 2,
  );
  const error = (step) => Math.abs(solve(problem, { method: "rk4", step }).end.y[0] - Math.exp(3) / 4);
  expect(solve(problem, { method: "rk4", step: 0.25 }).t).toEqual([0, 0.25, 0.5, 0.75, 1]);
  expect(error(0.02) / error(0.01)).toBeGreaterThan(12);
  expect(referenceSolve(problem).end.y[0]).toBeCloseTo(Math.exp(3) / 4, 10);
});

test("a jump so large that no step across it meets atol is crossed all the same", () => {
  const problem = withRoots(
    system((_t, y) => [1, y[0] > 1 ? 1e14 : 0], [0, 0], 2),
    (_t, y) => y[0] - 1,
  );
  expect(solve(problem, { atol: 1e-9 }).end.y[1] / 1e14).toBeCloseTo(1, 10);
});

test.each([{}, { method: "rk4", step: 0.05 }])("a slide follows a curved surface, with %o", (options) => {
  const root = (_t, y) => y[0] ** 2 + y[1] ** 2 - 1;
  const f = (t, y) => [y[1] - y[0] * Math.sign(root(t, y)), -y[0] - y[1] * Math.sign(root(t, y))];
  expect(solve(withRoots(system(f, [1, 0], 20), root), options).end.y[0]).toBeCloseTo(Math.cos(20), 4);
});
