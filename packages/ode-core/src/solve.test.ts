import { describe, expect, test } from "vitest";
import { builtinProblems, InputError, methods, rk4, solve, solveAsync } from "./index.js";
import { distance, fehlberg, fehlbergExact, largestError, oscillator, scalar } from "./problems.fixture.js";

describe("rows", () => {
  test("`every` ends on the end time, and changes no step", () => {
    const solution = solve(oscillator, { every: 3 });
    expect(solution.t).toEqual([0, 3, 6, 9, 10]);
    expect(solution.end).toEqual(solve(oscillator).end);
  });

  test("`every` on the grid gives the steps' own states", () => {
    const all = solve(oscillator, { method: "heun", step: 0.1 });
    const some = solve(oscillator, { method: "heun", step: 0.1, every: 0.3 });
    expect(some.y.slice(0, -1)).toEqual(all.y.filter((_, i) => i % 3 === 0));
    expect(some.stats).toEqual(all.stats);
  });

  test("`tEval` may repeat times and run backward", () => {
    const solution = solve({ ...fehlberg, y0: fehlbergExact(2), t0: 2, t1: 0.5 }, { tEval: [2, 1.5, 1.5, 0.5] });
    expect(solution.t).toEqual([2, 1.5, 1.5, 0.5]);
    expect(largestError(solution, fehlbergExact)).toBeLessThan(1e-5);
  });

  test.each(methods)("dense output of $name is the interpolant of `every`", (method) => {
    const solution = solve(fehlberg, { method, step: 0.1, every: 0.013, dense: true });
    expect(largestError(solution, solution.at)).toBeLessThan(1e-13);
  });

  test("at() refuses what it does not know", () => {
    expect(() => solve(oscillator).at(1)).toThrow("`dense`");
    expect(() => solve(oscillator, { dense: true }).at(10.1)).toThrow("no value at 10.1");
  });
});

describe("discontinuities", () => {
  const closed = (t) => (t >= 3 && t <= 3.001 ? 1000 : 0);
  const open = (t) => (t > 3 && t < 3.001 ? 1000 : 0);

  test.each(methods)("$name integrates a short pulse exactly, whichever side owns its edges", (method) => {
    const options = { method, step: method.errorOrder ? undefined : 0.4, discontinuities: [3.001, 3, 3, 20] };
    for (const pulse of [closed, open]) {
      expect(solve(scalar(pulse, 0, 10), options).end.y[0]).toBeCloseTo(1, 10);
      expect(solve(scalar(pulse, 0, 0, 10), options).end.y[0]).toBeCloseTo(-1, 10);
      expect(solve(scalar(pulse, 0, 3), options).end.y[0]).toBe(0);
      expect(solve(scalar(pulse, 0, 5, 3.001), options).end.y[0]).toBe(0);
    }
  });

  test("the problem's own are merged with the option's", () => {
    const problem = {
      ...scalar(() => 1, 0, 4),
      params: { on: 2 },
      discontinuities: [1],
      discontinuitiesFor: (p) => [p[0]],
    };
    expect(solve(problem, { step: 10, discontinuities: [3] }).t).toEqual([0, 1, 2, 3, 4]);
  });
});

describe("step control", () => {
  test("each state has its own tolerance", () => {
    const problem = { f: (t, _y, dydt) => dydt.set([0, 1e-12 * Math.cos(20 * t)]), y0: [1, 0], t1: 5 };
    const error = (atol) => Math.abs(solve(problem, { atol }).end.y[1] / 1e-12 - Math.sin(100) / 20);
    expect(error([1e-9, 1e-20])).toBeLessThan(1e-6);
    expect(error(1e-9)).toBeGreaterThan(1e-2);
  });

  test("`dtMax` and `firstStep` are kept", () => {
    const { t } = solve(
      scalar(() => 0, 1, 1),
      { dtMax: 0.1, firstStep: 0.05 },
    );
    expect(t[1]).toBe(0.05);
    expect(Math.max(...t.slice(1).map((time, i) => time - t[i]))).toBeLessThan(0.1 + 1e-14);
  });

  test.each([1e-30, 1e30])("the unit of time, %s, does not matter", (unit) => {
    const solution = solve(scalar((_t, y) => -y / unit, 1, unit));
    expect(solution.end.y[0]).toBeCloseTo(Math.exp(-1), 6);
    expect(solution.stats.steps).toBeLessThan(50);
  });

  test("`maxSteps` stops with the rows so far", () => {
    const solution = solve(oscillator, { step: 1, maxSteps: 3 });
    expect(solution).toMatchObject({ status: "max-steps", t: [0, 1, 2, 3] });
    expect(solve(oscillator, { step: 1, maxSteps: 10 }).status).toBe("success");
  });

  test.each(methods)("$name counts every evaluation", (method) => {
    let calls = 0;
    const f = (...args) => {
      calls++;
      builtinProblems.kepler.f(...args);
    };
    const options = { method, step: method.errorOrder ? undefined : 0.1, every: 0.77, discontinuities: [5] };
    expect(solve({ ...builtinProblems.kepler, f }, options).stats.evaluations).toBe(calls);
  });
});

describe("a stepper of the user's own", () => {
  const wrap = (extras) => ({
    name: "own",
    order: 4,
    defaultStep: 0.5,
    bind(problem) {
      const inner = rk4.bind(problem);
      return { step: (t, y, h, out) => inner.step(t, y, h, out), ...extras };
    },
  });

  test("is interpolated by a shorter step", () => {
    const { y } = solve(oscillator, { method: wrap({}), tEval: [0.2] });
    expect(y[0]).toEqual(solve({ ...oscillator, t1: 0.2 }, { method: rk4, step: 1 }).end.y);
  });

  test("has its own interpolant used for rows, events and dense output", () => {
    const method = wrap({ interpolate: (theta, out) => out.set([Math.sin(9 * theta), Math.cos(9 * theta)]) });
    const options = { method, tEval: [0.25], dense: true, events: [{ when: (_t, y) => y[1] }] };
    const solution = solve({ ...oscillator, t1: 0.5 }, options);
    expect(solution.y[0][1]).toBe(Math.cos(4.5));
    expect(solution.events[0].t).toBeCloseTo(Math.PI / 36, 12);
    expect(solution.at(0.1)[1]).toBeCloseTo(Math.cos(1.8), 7);
  });

  test("can fail and report", () => {
    const failure = { status: "out-of-range", message: "Not covered." };
    const report = () => ({ warnings: ["Careful."], fallbacks: 2, backend: "js" });
    expect(solve(oscillator, { method: wrap({ failure, report }) })).toMatchObject({ ...failure, ...report(), t: [0] });
  });

  test("is awaited by solveAsync, and refused by solve", async () => {
    const prepared = [];
    const method = wrap({ prepare: async (t) => void prepared.push(t) });
    expect(() => solve(oscillator, { method })).toThrow("solveAsync");
    const solution = await solveAsync(oscillator, { method });
    expect(prepared).toEqual(solution.t.slice(0, -1));
    expect(distance(solution.end.y, solve(oscillator, { method: rk4, step: 0.5 }).end.y)).toBe(0);
  });
});

test("a signal stops solveAsync from a timer, and solve before it starts", async () => {
  const controller = new AbortController();
  setTimeout(() => controller.abort());
  const options = { step: 1e-7, save: "end" as const, signal: controller.signal };
  const solution = await solveAsync(oscillator, options);
  expect(solution).toMatchObject({ status: "aborted", t: [solution.end.t] });
  expect(solution.end.t).toBeGreaterThan(0);
  expect(solve(oscillator, options)).toMatchObject({ status: "aborted", t: [0] });
});

test.each([
  [{ method: "rk4" }, "rk4 has no error estimate, so it cannot choose its steps. Give `step`"],
  [{ rTol: 1e-3 }, 'Did you mean "rtol"?'],
  [{ step: 0.1, rtol: 1e-3 }, "`rtol` has no effect"],
  [{ step: 0 }, "`step` must be a positive number"],
  [{ step: "0.1" }, 'not "0.1"'],
  [{ rtol: 1e-20 }, "double precision"],
  [{ rtol: 0, atol: 0 }, "both be zero"],
  [{ atol: -1 }, "`atol` must be"],
  [{ atol: [1] }, "1 entries for 2 states"],
  [{ tEval: [2, 1] }, "Sort it"],
  [{ tEval: [11] }, "outside the span"],
  [{ tEval: [Number.NaN] }, "finite number"],
  [{ tEval: [1], every: 1 }, "Give one of them"],
  [{ every: -1 }, "`every` must be"],
  [{ save: "all" }, "`save` must be"],
  [{ maxSteps: 0.5 }, "`maxSteps` must be"],
  [{ signal: new AbortController() }, "controller.signal"],
  [null, "must be an object"],
])("the options %o are refused", (options, message) => {
  expect(() => solve(oscillator, options as never)).toThrow(InputError);
  expect(() => solve(oscillator, options as never)).toThrow(message);
});
