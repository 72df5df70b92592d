import { expect, test } from "vitest";
import { judgedError } from "./acceptance.js";

test("one start in thousands on which a network fails outright is enough to refuse it", () => {
  const errors = Array(4000).fill(1e-5);
  expect(judgedError(errors.with(7, 5e-4))).toBe(1e-5);
  expect(judgedError(errors.with(7, 0.5))).toBe(5e-3);
  expect(judgedError(errors.with(7, Infinity))).toBe(Infinity);
});
