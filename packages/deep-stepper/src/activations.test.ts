import { expect, test } from "vitest";
import { activations } from "./index.js";

test.each(Object.entries(activations))("%s has the slope and the bound that it states", (_name, rule) => {
  let steepest = 0;
  for (let z = -8.005; z < 8; z += 0.01) {
    expect(rule.slope(z)).toBeCloseTo((rule.value(z + 1e-6) - rule.value(z - 1e-6)) / 2e-6, 7);
    steepest = Math.max(steepest, Math.abs(rule.slope(z)));
  }
  expect(steepest).toBeLessThanOrEqual(rule.lipschitz);
  expect(steepest).toBeGreaterThan(0.98 * rule.lipschitz);
  expect(rule.value(Number.NaN)).toBeNaN();
});
