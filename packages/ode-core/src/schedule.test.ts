import { describe, expect, test } from "vitest";
import { referenceSolve, solve } from "./index.js";

const decay = { f: (_t, y, dydt, p) => dydt.fill(p[1] - p[0] * y[0]), params: { k: 0.5, rate: 0 }, y0: [0], t1: 3 };
const dose = (t, amount = 1) => ({ t, doses: [{ state: 0, amount }] });
const signal = (t, value, param = 1) => ({ t, signals: [{ param, value }] });

describe.each([{}, { method: "rosenbrock" }, { method: "rk4", step: 0.1 }])("with %o", (options) => {
  test("doses count from the start up to the end, and a row at one shows its effect", () => {
    const problem = { ...decay, schedule: [dose(-1), dose(0), dose(0.3), dose(0.3, 2), dose(3)] };
    const { y, end } = solve(problem, { ...options, every: 0.1 });
    expect([y[0][0], y[3][0]]).toEqual([1, expect.closeTo(3 + Math.exp(-0.15), 6)]);
    expect(end.y[0]).toBeCloseTo(Math.exp(-1.5) + 3 * Math.exp(-1.35), 5);
    const half = solve({ ...problem, t1: 0.3 }, options).end.y;
    expect(solve({ ...problem, t0: 0.3, y0: half }, options).end.y[0]).toBeCloseTo(end.y[0], 6);
  });

  test("a signal holds until the next, also from before the start", () => {
    const problem = { ...decay, schedule: [signal(-5, 0, 0), signal(-1, 2), signal(1.05, -1), signal(2, 0.25)] };
    const { y } = solve(problem, { ...options, tEval: [1, 2, 3] });
    expect(y.map((row) => row[0])).toEqual([2, 1.15, 1.4].map((value) => expect.closeTo(value, 10)));
  });
});

test("measures see both sides of a dose, and `at` the far one", () => {
  const value = (_t, y) => y[0];
  const measures = ["max", "min", "integral", "at"].map((kind) => ({ name: kind, kind, value, time: 2 }));
  const found = referenceSolve({ ...decay, y0: [1], schedule: [dose(2)], measures } as never).measures;
  const trough = Math.exp(-1);
  const integral = 2 * (2 - (1 + trough) * Math.exp(-0.5));
  for (const [name, expected] of Object.entries({ max: 1 + trough, min: trough, at: 1 + trough, integral })) {
    expect(found[name]).toBeCloseTo(expected, 10);
  }
});

test("a dose sets off the problem's events", () => {
  const events = [{ when: (_t, y) => y[0] - 2, terminal: true }];
  expect(solve({ ...decay, events, schedule: [dose(1), dose(2, 5)] })).toMatchObject({
    status: "event",
    end: { t: 2 },
  });
});

test("a signal moves the switches that depend on its parameter", () => {
  const f = (t, _y, dydt, p) => dydt.fill(Number(t > p[0]));
  const problem = {
    f,
    y0: [0],
    t1: 4,
    params: { on: 9 },
    discontinuitiesFor: (p) => [p[0]],
    schedule: [signal(1, 2.5, 0)],
  };
  expect(solve(problem, { method: "rk4", step: 1 }).end.y[0]).toBeCloseTo(1.5, 12);
});

test.each([
  [{ schedule: [dose(2), dose(1)] }, "Sort them"],
  [{ schedule: [{ t: 1, doses: [{ state: 1, amount: 1 }] }] }, "a state's index"],
  [{ schedule: [signal(1, Number.NaN)] }, "finite number"],
  [{ schedule: [dose(-1)], t1: -3 }, "forward"],
])("a faulty schedule is refused: %#", (change, message) => {
  expect(() => solve({ ...decay, ...change })).toThrow(message);
});
