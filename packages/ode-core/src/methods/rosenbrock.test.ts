import { describe, expect, test } from "vitest";
import { referenceSolve, solve } from "../index.js";
import { distance, largestError, robertson, scalar, vanDerPol } from "../problems.fixture.js";

// From SciPy's Radau at rtol = 1e-11: node .ci/checks/scipy.mjs --print
const cases = [
  {
    name: "Robertson",
    problem: robertson,
    sizes: [1, 1e-5, 1],
    tEval: [0.4, 40, 4e3, 4e5, 4e7],
    radau: [
      [0.9851721138609885, 0.000033863953789751414, 0.01479402218522093],
      [0.7158270687193414, 0.000009185534764546915, 0.28416374574589265],
      [0.18320225777660246, 8.942371252767676e-7, 0.816796847986271],
      [0.004938274520975038, 1.9849940879524145e-8, 0.9950617056290806],
      [0.000052030718440263866, 2.0813357318548716e-10, 0.999947969073423],
    ],
  },
  {
    name: "Van der Pol at mu = 1000",
    problem: vanDerPol(1000, 3000),
    sizes: [2, 2],
    tEval: [500, 1000, 2000, 3000],
    radau: [
      [1.5967689510517549, -0.0010303911878315735],
      [-1.8636462548098056, 0.0007535430865453462],
      [1.7061677321688973, -0.0008928097010215075],
      [-1.5106069367442687, 0.0011783800007306086],
    ],
  },
];

describe.each(cases)("$name", ({ problem, sizes, tEval, radau }) => {
  const error = ({ y }) =>
    Math.max(...radau.flatMap((row, k) => row.map((value, i) => Math.abs(y[k][i] - value) / sizes[i])));

  test.each([1e-4, 1e-6, 1e-8])("agrees with Radau to %s", (rtol) => {
    const solution = solve(problem, {
      method: "rosenbrock",
      rtol,
      atol: sizes.map((size) => 1e-3 * rtol * size),
      tEval,
    });
    expect(error(solution)).toBeLessThan(rtol);
    expect(solution.stats.steps).toBeLessThan(200 * rtol ** -0.25);
  });

  test("referenceSolve turns to it", () => {
    expect(error(referenceSolve(problem, { tEval }))).toBeLessThan(1e-9);
  });
});

test("fixed steps a million times the fast time scale follow the slow solution", () => {
  const problem = scalar((t, y) => -1e7 * (y - Math.cos(t)) - Math.sin(t), 1, 5);
  expect(largestError(solve(problem, { method: "rosenbrock", step: 0.1 }), (t) => [Math.cos(t)])).toBeLessThan(1e-7);
});

test.each([1e-3, 1e-6, 1e-9])("a very stiff state is within %s between the steps too", (tol) => {
  const problem = scalar((t, y) => -1e7 * (y - Math.cos(t)) - Math.sin(t), 1, 20);
  const solution = solve(problem, { method: "rosenbrock", rtol: tol, atol: tol, every: 0.01 });
  expect(largestError(solution, (t) => [Math.cos(t)])).toBeLessThan(3 * tol);
});

test("a Jacobian saves evaluations and changes the result only by the differences' error", () => {
  const problem = vanDerPol(50, 10);
  const jacobian = (_t, [x, v], out, [mu]) => out.set([0, 1, -2 * mu * x * v - 1, mu * (1 - x * x)]);
  const options = { method: "rosenbrock", step: 0.01 };
  const exact = solve({ ...problem, jacobian, autonomous: true }, options);
  expect(exact.stats.evaluations).toBe(1 + 6 * 1000);
  expect(distance(exact.end.y, solve(problem, options).end.y)).toBeLessThan(1e-10);
});

test.each([1e-20, 1e20])("the differences suit states of size %s", (unit) => {
  const problem = scalar((_t, y) => (-y * y * y) / unit ** 2, unit, 4);
  expect(solve(problem, { method: "rosenbrock", step: 0.01 }).end.y[0] / unit).toBeCloseTo(1 / 3, 8);
});

test("it solves a system whose matrix needs pivoting", () => {
  // With h = 1, the first diagonal entry of I/γ − hJ is zero.
  const f = (_t, y, dydt) => dydt.set([4 * y[0] - 25 * y[1], y[0] - 6 * y[1]]);
  const swapped = (_t, y, dydt) => dydt.set([y[1] - 6 * y[0], 4 * y[1] - 25 * y[0]]);
  const options = { method: "rosenbrock", step: 1 };
  const { y } = solve({ f, y0: [1, 2], t1: 1 }, options).end;
  expect(distance(y.reverse(), solve({ f: swapped, y0: [2, 1], t1: 1 }, options).end.y)).toBeLessThan(1e-9);
});
