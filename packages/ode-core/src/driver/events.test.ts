import { describe, expect, test } from "vitest";
import { referenceSolve, solve } from "../index.js";
import { oscillator, scalar } from "../problems.fixture.js";

const times = ({ events }) => events.map(({ t }) => t);
const near = (values, digits = 5) => values.map((value) => expect.closeTo(value, digits));
const height = (_t, y) => y[0];
const { PI } = Math;

test.each([
  ["both", [PI, 2 * PI, 3 * PI]],
  ["rising", [2 * PI]],
  ["falling", [PI, 3 * PI]],
] as const)("direction %s picks its crossings, and the zero at the start is none", (direction, expected) => {
  expect(times(solve(oscillator, { events: [{ when: height, direction }] }))).toEqual(near(expected));
});

test("backward in time, direction follows the solve", () => {
  const solution = solve({ ...oscillator, t1: -10 }, { events: [{ when: height, direction: "rising" }] });
  expect(times(solution)).toEqual(near([-PI, -3 * PI]));
});

test("a terminal count ends the solve there, with a last row", () => {
  for (const options of [{}, { every: 1 }, { save: "end" as const }]) {
    const solution = solve(oscillator, { ...options, events: [{ name: "zero", when: height, terminal: 2 }] });
    expect(solution).toMatchObject({ status: "event", message: expect.stringContaining("zero") });
    expect(solution.t.at(-1)).toBe(solution.events[1].t);
    expect([...solution.y.at(-1)]).toEqual(near([0, 1]));
  }
});

test("events of one step come in order, and none comes after a terminal one", () => {
  const events = [0.7, 0.2, 0.5, 0.5].map((level, i) => ({ when: (_t, y) => y[0] - level, terminal: i === 2 }));
  const solution = solve(
    scalar(() => 1, 0, 1),
    { step: 1, events },
  );
  expect(solution.events.map(({ index }) => index)).toEqual([1, 2, 3]);
});

test.each([0.02, 0.3, 0.97])("two roots far closer than the samples are found, at %s of a step", (middle) => {
  const solution = solve(
    scalar(() => 1, 0, 1),
    { step: 1, events: [{ when: (t) => (t - middle) ** 2 - 1e-10 }] },
  );
  expect(times(solution)).toEqual(near([middle - 1e-5, middle + 1e-5], 10));
});

test("a function that oscillates faster than the state is followed", () => {
  const solution = solve(
    scalar(() => 0, 1, 100.5),
    { events: [{ when: (t) => Math.sin(PI * t) }] },
  );
  expect(times(solution)).toEqual(
    near(
      Array.from({ length: 100 }, (_, i) => i + 1),
      9,
    ),
  );
});

describe.each([{}, { method: "dop853" }, { method: "rosenbrock" }, { method: "rk4", step: 0.3 }])(
  "a ball, with %o",
  (options) => {
    const ball = (floor, t1) => ({ f: (_t, y, dydt) => dydt.set([y[1], -2]), y0: [floor + 1, 0], t1 });
    const bounce = (floor) => ({
      when: (_t, y) => y[0] - floor,
      apply(_t, y) {
        y[1] *= -0.5;
      },
    });

    test("bounces at the exact times, and never passes the floor", () => {
      const solution = solve(ball(0, 2.9), { ...options, events: [bounce(0)], every: 0.01, dense: true });
      expect(times(solution)).toEqual(near([1, 2, 2.5, 2.75, 2.875], 9));
      expect(solution.events[0].y[1]).toBeCloseTo(-2, 9);
      expect(Math.min(...solution.y.map((row) => row[0]))).toBeGreaterThan(-1e-12);
      expect([...solution.at(1.01)]).toEqual(near([0.0099, 0.98], 9));
      expect([...solution.at(0.99)]).toEqual(near([0.0199, -1.98], 9));
    });

    test.each([0, 10])("stops where its bounces pile up, on a floor at %s", (floor) => {
      const solution = solve(ball(floor, 5), { ...options, events: [bounce(floor)] });
      expect(solution).toMatchObject({ success: false, message: expect.stringContaining("pile up") });
      expect(solution.end.t).toBeCloseTo(3, 4);
    });
  },
);

test("fixed steps restart their grid at an event that changes the state", () => {
  const reset = { when: (_t, y) => y[0] - 0.6, apply: (_t, y) => y.fill(0) };
  const solution = solve(
    scalar(() => 1, 0, 1),
    { method: "euler", step: 0.25, events: [reset] },
  );
  expect(solution.t).toEqual(near([0, 0.25, 0.5, 0.6, 0.85, 1], 12));
  expect(solution.y.map((row) => row[0])).toEqual(near([0, 0.25, 0.5, 0, 0.25, 0.4], 12));
});

test("an event may switch what f does, and no slope from before survives", () => {
  let rate = 1;
  const flip = {
    when: (t) => t - 0.5,
    apply() {
      rate = -1;
    },
  };
  expect(
    solve(
      scalar(() => rate, 0, 1),
      { step: 0.25, events: [flip] },
    ).end.y[0],
  ).toBeCloseTo(0, 13);
});

test.each([
  [[() => 0], "must be an object"],
  [[{ when: (_t, y) => y[0] > 0.5 }], "must give a number"],
  [[{ when: height, direction: 1 }], '"rising"'],
  [[{ when: height, terminal: 0.5 }], "terminal must be"],
  [[{ when: height, terminate: true }], "unknown option"],
  [[{ when: height, apply: (_t, y) => y.fill(Number.NaN) }], "must leave the state finite"],
  [[{ when: height, apply: (_t, _y, p) => p.fill(2) }], "changed a parameter"],
])("a faulty event is refused: %#", (events, message) => {
  expect(() => solve({ ...oscillator, params: { k: 1 } }, { events: events as never })).toThrow(message);
});

test("a row at the time of an event shows the state after it, however the grid rounds", () => {
  const events = [0.7, 0.8].map((time) => ({ when: (t) => t - time, apply: (_t, y) => y.fill(y[0] + 1) }));
  for (const options of [{ method: "rk4", step: 0.1 }, {}]) {
    const rows = (more) =>
      solve(
        scalar(() => 0, 0, 1),
        { ...options, ...more, events },
      ).y.map((row) => row[0]);
    expect(rows({ tEval: [0.8] })).toEqual([2]);
    expect(rows({ every: 0.1 })).toEqual([0, 0, 0, 0, 0, 0, 0, 1, 2, 2, 2]);
  }
});

test("thousands of roots in one step are all found", () => {
  const solution = solve(
    scalar((_t, y) => -1e-5 * y, 1, 10000.5),
    { events: [{ when: (t) => Math.sin(PI * t) }] },
  );
  expect([solution.events.length, solution.warnings]).toEqual([10_000, []]);
});

test("a problem's own events set each other off, each once at a time", () => {
  const fire = (cell) => ({
    name: `cell ${cell}`,
    when: (_t, y) => y[cell] - 1,
    direction: "rising" as const,
    apply(_t, y) {
      y[cell] = 0;
      y[1 - cell] += 0.5;
    },
  });
  const cells = { f: (_t, _y, dydt) => dydt.fill(1), y0: [0.2, 0], t1: 1, events: [fire(0), fire(1)] };
  for (const solution of [solve(cells), referenceSolve(cells)]) {
    expect(times(solution)).toEqual(near([0.8, 0.8], 10));
    expect([...solution.end.y]).toEqual(near([0.7, 0.2], 10));
  }
});

test("an event at the very start sets the first row", () => {
  const events = [{ when: (t) => t - 1e-30, apply: (_t, y) => y.fill(5) }];
  const measures = [{ name: "low", kind: "min" as const, value: height }];
  for (const options of [{ step: 0.5 }, { every: 0.5 }]) {
    const solution = solve({ ...scalar(() => 1, 0, 1), events, measures }, options);
    expect(solution.y.map((row) => row[0])).toEqual(near([5, 5.5, 6], 10));
    expect(solution.measures.low).toBe(5);
  }
});

test("a reset that never ends gets a status", () => {
  const events = [{ when: (_t, y) => y[0] - 1, direction: "rising" as const, apply: (_t, y) => y.fill(1 - 1e-10) }];
  const solution = solve({ ...scalar(() => 1, 0, 2), events }, { save: "end" });
  expect(solution).toMatchObject({ success: false, endlessEvents: true, message: expect.stringContaining("reset") });
});

test("a function that jumps across zero fires every time", () => {
  const events = [{ when: (t) => (t % 1) - 0.5, direction: "falling" as const, apply: (_t, y) => y.fill(y[0] + 1) }];
  expect(
    solve(
      scalar(() => 0, 0, 5.2),
      { events },
    ).end.y[0],
  ).toBe(5);
});

test("a function that is slow to leave its zero at the start still has its first crossing", () => {
  const events = [{ when: (t) => (t < 0.05 ? 0 : Math.sin(t - 0.05)), direction: "falling" as const }];
  expect(
    times(
      solve(
        scalar(() => 0, 0, 4),
        { step: 0.1, events },
      ),
    ),
  ).toEqual(near([PI + 0.05]));
});
