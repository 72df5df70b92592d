import { expect, test } from "vitest";
import { parseInputs, writeInputs } from "./internal.js";

const model = { states: ["T", "h"], params: { k: 0 } };

test("every kind of column is read and filled, and a state T is not the time", () => {
  const layout = parseInputs(["t", "t + dt", "DT", "T", "H", "h'", "k", "-1.5e1", "sin(2*t)", "cos(t)"], model);
  const row = new Float64Array(11);
  writeInputs(layout, 3, 0.5, [10, 20], [30, 40], [50], row, 1);
  expect([...row]).toEqual([0, 3, 3.5, 0.5, 10, 20, 40, 50, -15, Math.sin(6), Math.cos(3)]);
});

test("an unknown or ambiguous column is refused", () => {
  expect(() => parseInputs(["t", "h"], { states: ["x"], params: {} })).toThrow(/Entry 2.*Did you mean "dt"/);
  expect(() => parseInputs(["dt"], { states: ["x"], params: { dt: 1 } })).toThrow(/Rename/);
  expect(() => parseInputs([""], model)).toThrow(/nothing in the model/);
  expect(() => parseInputs([], model)).toThrow(/empty/);
});
