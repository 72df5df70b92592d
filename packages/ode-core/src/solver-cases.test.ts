// Faults that users have met in other solvers.
import { describe, expect, test } from "vitest";
import { InputError, methods, solve } from "./index.js";
import { fehlberg, fehlbergExact, scalar } from "./problems.fixture.js";

const adaptive = methods.filter((method) => method.errorOrder !== undefined);

describe.each(methods.map(({ name }) => name))("%s with fixed steps", (method) => {
  test.each([
    [0.1, 1, 11],
    [0.1, 0.3, 4],
    [0.1, 0.7, 8],
    [0.3, 1, 5],
    [5, 1, 2],
  ])("rounding adds no step: h = %s to %s", (step, t1, points) => {
    const { t, y } = solve(
      scalar(() => 1, 0, t1),
      { method, step },
    );
    expect(t).toHaveLength(points);
    expect(t.at(-1)).toBe(t1);
    expect(y.at(-1)[0]).toBeCloseTo(t1, 12);
  });

  test("time runs backward", () => {
    const { t, y } = solve(
      scalar(() => 1, 1, 0, 1),
      { method, step: 0.25 },
    );
    expect(t).toEqual([1, 0.75, 0.5, 0.25, 0]);
    for (const [i, row] of y.entries()) expect(row[0]).toBeCloseTo(t[i], 12);
  });

  test("f is not called outside the span", () => {
    const f = (t) => (t < 0 || t > 0.3 ? Number.NaN : 1);
    expect(solve(scalar(f, 0, 0.3), { method, step: 0.1, every: 0.07 }).status).toBe("success");
  });

  test("NaN is a failure that keeps the rows so far", () => {
    const solution = solve(
      scalar((t) => (t > 0.5 ? Number.NaN : 1), 0, 1),
      { method, step: 0.01 },
    );
    expect(solution).toMatchObject({ status: "non-finite", success: false });
    expect(Math.abs(solution.t.at(-1) - 0.5)).toBeLessThan(0.011);
    expect(solution.y.every((row) => Number.isFinite(row[0]))).toBe(true);
  });

  test("an event on a step boundary happens once", () => {
    for (const apply of [undefined, () => {}]) {
      const solution = solve(
        scalar(() => 1, 0, 1),
        { method, step: 0.25, events: [{ when: (t) => t - 0.5, apply }] },
      );
      expect(solution.events.map(({ t }) => t)).toEqual([0.5]);
      expect(solution.t).toEqual([0, 0.25, 0.5, 0.75, 1]);
    }
  });

  test("rows are distinct, and the start is untouched", () => {
    const y0 = Float64Array.of(1);
    const solution = solve({ ...scalar((_t, y) => y, 1, 1), y0 }, { method, step: 0.25 });
    expect(new Set([y0, solution.end.y, ...solution.y].map((row) => row.buffer)).size).toBe(7);
    expect(y0[0]).toBe(1);
  });
});

describe.each(adaptive.map(({ name }) => name))("%s with adaptive steps", (method) => {
  test("a first step longer than the span", () => {
    expect(
      solve(
        scalar((_t, y) => -100 * y, 1, 0.01),
        { method, firstStep: 0.1 },
      ).end.y[0],
    ).toBeCloseTo(Math.exp(-1), 5);
  });

  test("f is not called outside the span", () => {
    const f = (t, y) => {
      if (t < 0 || t > 1e-4) throw new Error(`called at ${t}`);
      return 2 * y;
    };
    expect(solve(scalar(f, 1, 1e-4), { method }).end.y[0]).toBeCloseTo(1.00020002, 10);
  });

  test("NaN is a failure near where it begins", () => {
    const solution = solve(
      scalar((t) => (t > 0.5 ? Number.NaN : 1), 0, 1),
      { method },
    );
    expect(solution.status).toBe("non-finite");
    expect(solution.t.at(-1)).toBeCloseTo(0.5, 9);
    expect(solution.y.at(-1)[0]).toBeCloseTo(0.5, 9);
  });

  test("a blow-up fails promptly", () => {
    const solution = solve(
      scalar((_t, y) => y * y, 1, 2),
      { method },
    );
    expect(solution).toMatchObject({ status: "step-too-small", success: false });
    expect(solution.end.t).toBeCloseTo(1, 4);
    expect(solution.stats.steps).toBeLessThan(5000);
  });

  test("an empty span gives the start", () => {
    for (const options of [{}, { step: 0.1 }, { every: 1 }, { tEval: [2] }, { save: "end" as const }]) {
      const solution = solve(
        scalar(() => 1, 3, 2, 2),
        { method, ...options },
      );
      expect(solution).toMatchObject({ t: [2], y: [Float64Array.of(3)], status: "success" });
    }
  });

  test("a zero derivative takes a few steps", () => {
    for (const y0 of [0, 1]) {
      const solution = solve(
        scalar(() => 0, y0, 10),
        { method, atol: 0 },
      );
      expect(solution).toMatchObject({ status: "success", end: { t: 10, y: Float64Array.of(y0) } });
      expect(solution.stats.steps).toBeLessThan(10);
    }
  });

  test("a large time offset keeps the accuracy, and the lost resolution is named", () => {
    const problem = scalar((_t, y) => -y, 1, 1.7e12 + 1, 1.7e12);
    const solution = solve(problem, { method });
    expect(solution.end.y[0]).toBeCloseTo(Math.exp(-1), 5);
    expect(solution.warnings).toEqual([expect.stringContaining("resolution")]);
    expect(solve({ ...problem, autonomous: true }, { method }).warnings).toEqual([]);
    expect(() => solve(problem, { method, step: 1e-4 })).toThrow("resolution");
  });

  test("several roots in one step are all found", () => {
    const cubic = scalar((t) => 3 * t * t + 12 * t - 4, -120, 4, -8);
    for (const step of [undefined, 12]) {
      const { events } = solve(cubic, { method, step, events: [{ when: (_t, y) => y[0] }] });
      expect(events.map(({ t }) => t)).toEqual([-6, -2, 2].map((root) => expect.closeTo(root, 6)));
    }
  });

  test("a terminal event before any output time leaves no rows", () => {
    const solution = solve(
      { f: (_t, y, dydt) => dydt.set([y[1], -0.5]), y0: [0, 10], t1: 66 },
      { method, tEval: [66], events: [{ when: (_t, y) => y[0], direction: "falling", terminal: true }] },
    );
    expect(solution).toMatchObject({ status: "event", success: true, t: [], y: [] });
    expect(solution.events.map(({ t }) => t)).toEqual([expect.closeTo(40, 8)]);
  });
});

test.each([
  ["a start of infinity", { y0: [Number.POSITIVE_INFINITY] }, "y0[0]"],
  ["NaN at the start", { f: (_t, _y, dydt) => dydt.fill(Number.NaN) }, "derivative of y1 is NaN"],
  ["an f that returns its result", { f: (_t, y) => [-y[0]] }, "must write every entry"],
  ["an end time of NaN", { t1: Number.NaN }, "end time"],
])("%s is an immediate error", (_, change, message) => {
  for (const options of [{}, { step: 0.1 }]) {
    const attempt = () => solve({ ...scalar(() => 1, 0, 1), ...change }, options);
    expect(attempt).toThrow(InputError);
    expect(attempt).toThrow(message);
  }
});

test.each(methods)("$name takes a fresh step after y or t is changed", (method) => {
  for (const [dy, dt] of [
    [0.01, 0],
    [0, 0.01],
    [0, 0],
  ]) {
    const bound = method.bind(fehlberg);
    const [y, next, fresh] = [0, 1, 2].map(() => new Float64Array(2));
    bound.step(1, fehlbergExact(1), 0.125, y);
    // This makes the stepper evaluate, and keep, f at the step's end.
    bound.interpolate(0.5, next);
    y[1] += dy;
    bound.step(1.125 + dt, y, 0.125, next);
    method.bind(fehlberg).step(1.125 + dt, y, 0.125, fresh);
    expect(next).toEqual(fresh);
  }
});
