import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { fitModel } from "../fit-model.js";
import { times } from "../measurements.fixture.js";

// The fits here are means, whose intervals are known.
const model = parseModel("a'=0\nb'=0\naux twin=a\ninit a=1,b=1");
const quick = { restarts: 0, backend: "js" } as const;
const rows = (name: string, count: number) => {
  const t = times(count, 1);
  return { name, t, values: t.map((time) => 2 + 0.1 * (-1) ** time) };
};
const reachOf = ({ estimates, intervals, standardErrors }, name: string) =>
  (intervals[name][1] - estimates[name]) / standardErrors[name];

test("an interval is as sure as the rows of the quantity that decides it", async () => {
  const data = [{ observed: [rows("a", 5), rows("b", 41)] }];
  const fit = await fitModel(model, data, { free: ["a", "b"], ...quick });
  // Student's t with 4 and 40 degrees of freedom.
  expect(reachOf(fit, "a")).toBeCloseTo(2.776, 3);
  expect(reachOf(fit, "b")).toBeCloseTo(2.021, 3);

  // Known noise is limited only by the 44 spare rows of the whole fit.
  const known = await fitModel(model, data, { free: ["a", "b"], sigma: { a: 0.1 }, ...quick });
  expect(reachOf(known, "a")).toBeCloseTo(2.015, 3);
});

test("so is that of a value for each trajectory", async () => {
  const one = { observed: [rows("a", 3), rows("b", 21)] };
  const { groups } = await fitModel(model, [one, one], { each: ["a", "b"], ...quick });
  expect(reachOf(groups[1], "a")).toBeCloseTo(2.776, 3);
  expect(reachOf(groups[1], "b")).toBeCloseTo(2.021, 3);
});

test("two quantities that share a value pay for their estimated weights", async () => {
  const fit = await fitModel(model, [{ observed: [rows("a", 6), rows("twin", 6)] }], { free: ["a"], ...quick });
  expect(reachOf(fit, "a")).toBeCloseTo(2.201 * Math.sqrt(1 + 2 / 5.5), 3);
});
