import { expect, test } from "vitest";
import { parseModel } from "./index.js";

test.each([
  ["x0 = 1", /^model:2:1: Nothing uses "x0".*init x=/],
  ["par X_0=1", /Nothing uses "X_0".*init x=/],
  ["total = 100", /Nothing uses "total".*@ total=/],
  ["par tmax=100", /Nothing uses "tmax".*@ total=/],
])("%s is not what its author meant", (line, warning) => {
  expect(parseModel(`x' = -x\n${line}`).warnings).toEqual([expect.stringMatching(warning)]);
});

test("such names are fine where they are used, and other unused ones always", () => {
  expect(parseModel("x' = total*(x0 - x)\npar x0=1, total=2, spare=3").warnings).toEqual([]);
});

test("two equations on a line are called that", () => {
  expect(() => parseModel("x' = -x; y' = x")).toThrow(/one definition on each line/);
});
