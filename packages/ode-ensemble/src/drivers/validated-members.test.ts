import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { findWatched } from "./validated-members.js";

const problem = parseModel("x' = y\ny' = -k*x\npar k=1\n@ total=1");
const unit = [0, 1];
const info = {
  step: [0.5, 0.5],
  inputs: ["x", "y", "k"],
  ranges: { time: unit, starts: [unit, unit], params: { k: unit } },
  validation: { max: 1e-4 },
};
const count = 11;
const inside = () => ({ count, y: new Float64Array(2 * count).fill(1), p: new Float64Array(count) });
const watch = (batch) => findWatched({ problem, varied: [0] }, info, batch, unit, 0.5);

test("members at the ends of the validated ranges are not watched", () => {
  expect(watch(inside())).toBeUndefined();
});

test.each([-1e-9, 1 + 1e-9, Number.NaN])("a start or parameter of %d is found wherever it lies", (value) => {
  for (const [rows, width] of Object.entries({ y: 2, p: 1 })) {
    for (let at = 0; at < width * count; at++) {
      const batch = inside();
      batch[rows][at] = value;
      batch[rows][width * (count - 1)] = value;
      const expected = new Uint8Array(count).map((_, m) => Number(m === Math.floor(at / width) || m === count - 1));
      expect(watch(batch).unvalidated).toEqual(expected);
    }
  }
});
