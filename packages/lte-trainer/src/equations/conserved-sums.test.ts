import { networkEvaluator } from "@deep-euler/deep-stepper";
import { sampleReference } from "@deep-euler/lte-dataset";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { initialNetwork } from "../network/initial-network.js";
import { toTrainingSet } from "../training-set.js";
import { findConservedSums, keepSums } from "./conserved-sums.js";

/** a + b ⇌ c in units a million apart, which keeps a + c/1e6 and b + c/1e6. */
const binding = (extra = "") =>
  parseModel(`r = a*b - 1e-6*c\na' = -r ${extra}\nb' = -r\nc' = 1e6*r\ninit a=1, b=2\n@ total=1`);
const sample = (model) => sampleReference(model, { vary: { a: [1, 2] }, base: "hold", step: 0.25, samples: 60 });

test("a projected network keeps each sum to rounding, at any input", () => {
  const model = binding();
  const dataset = sample(model);
  const set = toTrainingSet(dataset, model.states, "all");
  const random = initialNetwork(set, {}, { hidden: [4], activation: "rational" });
  const n = new Float64Array(3);
  const changes = (network) => {
    networkEvaluator(network)(Float64Array.of(5, -1, 3e5), n);
    return Math.max(Math.abs(n[0] + n[2] / 1e6), Math.abs(n[1] + n[2] / 1e6));
  };
  expect(changes(random)).toBeGreaterThan(1e-3);
  expect(changes(keepSums(random, findConservedSums(model, dataset)))).toBeLessThan(1e-14);
  expect(Math.abs(n[0])).toBeGreaterThan(1e-2);
});

test.each([
  ["", 2],
  ["- 1e-9*a", 1],
  ["+ (t > 0.5)", 1],
])("a slow leak or a source that is switched on is no conserved sum: '%s'", (extra, count) => {
  const model = binding(extra);
  expect(findConservedSums(model, sample(model)).length).toBe(count);
});
