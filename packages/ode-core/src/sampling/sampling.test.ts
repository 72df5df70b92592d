import { expect, test } from "vitest";
import { builtinProblems } from "../index.js";
import { uniformAt } from "../internal.js";
import {
  createRandom,
  drawProblem,
  quantile,
  resolveVary,
  stateScales,
  summarizeErrors,
  trajectoryError,
} from "./index.js";

const problem = builtinProblems["lotka-volterra"];

test("ranges are located in the order given", () => {
  expect(resolveVary(problem, { B: [1, 2], pred: [3, 3] })).toEqual([
    { name: "b", kind: "param", index: 1, range: [1, 2] },
    { name: "pred", kind: "state", index: 1, range: [3, 3] },
  ]);
});

test.each([
  [{ prey: [2, 1] }, "lower end first"],
  [{ prey: [0, Number.NaN] }, "two finite numbers"],
  [{ prey: 1 }, "two finite numbers"],
  [{ prey: [0, 1], PREY: [0, 1] }, "twice"],
  [{ wolves: [0, 1] }, "Its states are prey, pred"],
])("the ranges %o are refused", (vary, message) => {
  expect(() => resolveVary(problem, vary as never)).toThrow(message);
});

test("members fill their ranges, repeat with the seed, and leave the rest alone", () => {
  const draw = (seed) => {
    const random = createRandom(seed, "members");
    return Array.from({ length: 400 }, () => drawProblem(problem, { prey: [4, 6], d: [-1, 0] }, random));
  };
  const members = draw(1);
  expect(members).toEqual(draw(1));
  expect(members[0].y0).not.toEqual(draw(2)[0].y0);
  const prey = members.map(({ y0 }) => y0[0]);
  expect([0, 0.5, 1].map((q) => quantile(prey, q))).toEqual([4, 5, 6].map((value) => expect.closeTo(value, 0.5)));
  expect(members.every(({ y0, params }) => y0[1] === 1 && params.a === 1 && params.d < 0)).toBe(true);
});

test("streams are uniform and uncorrelated", () => {
  const count = 20_000;
  const mean = (value) => Array.from({ length: count }, (_, i) => value(i)).reduce((a, b) => a + b) / count;
  expect(mean((i) => uniformAt(0, 0, i))).toBeCloseTo(1 / 2, 2);
  expect(mean((i) => uniformAt(0, 0, i) * uniformAt(0, 1, i))).toBeCloseTo(1 / 4, 2);
  const random = createRandom(0, "normal");
  expect(mean(() => random.normal() ** 2)).toBeCloseTo(1, 1);
});

test("a trajectory's error is relative to each state's largest magnitude", () => {
  const reference = [
    [1, 0, -10],
    [2, 0, 5],
  ];
  const scales = stateScales([reference, [[-4, 0, 0]]]);
  expect([...scales]).toEqual([4, 1, 10]);
  expect(
    trajectoryError(
      [
        [1, 0, -9],
        [3, 0, 5],
      ],
      reference,
      scales,
    ),
  ).toBe(0.25);
  expect(trajectoryError([reference[0]], reference, scales)).toBe(Number.POSITIVE_INFINITY);
  expect(trajectoryError([[Number.NaN, 0, 0], reference[1]], reference, scales)).toBe(Number.POSITIVE_INFINITY);
});

test("failures count as the worst errors", () => {
  expect(summarizeErrors([10, 2, 1])).toEqual({ median: 2, p99: expect.closeTo(9.84), max: 10 });
  expect(summarizeErrors([Number.NaN, 2, 1])).toEqual({
    median: 2,
    p99: Number.POSITIVE_INFINITY,
    max: Number.POSITIVE_INFINITY,
  });
});
