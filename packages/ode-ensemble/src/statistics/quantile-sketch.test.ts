import { createRandom, quantile } from "@deep-euler/ode-core/sampling";
import { expect, test } from "vitest";
import { QuantileSketch } from "./quantile-sketch.js";
import { readHistogram, readQuantiles } from "./read-bins.js";

const LEVELS = [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1];

function drawn(value, length = 40_000) {
  const random = createRandom(1, "sketch");
  return Float64Array.from({ length }, () => value(random));
}

function sketchOf(values, most = 4096) {
  const sketch = new QuantileSketch(most);
  sketch.add(values, 0, 1);
  return sketch.contents();
}

test.each([
  ["a normal about 0", (r) => r.normal(), () => 2e-3],
  ["a narrow spread about a large value", (r) => 1e12 + r.normal(), () => 2e-3],
  ["one that straddles a power of two", (r) => -1 + 1e-9 * r.normal(), () => 2e-12],
  ["twenty decades", (r) => Math.exp(6 * r.normal()), (exact) => 1e-2 * exact],
  ["tiny values", (r) => 1e-310 * (1 + r.uniform()), () => 1e-313],
  ["two narrow modes", (r) => (r.uniform() < 0.4 ? 5 : 7e8) * (1 + 1e-8 * r.normal()), (exact) => 1e-10 * exact],
  ["counts", (r) => r.integer(900), () => 0],
])("quantiles of %s are close, and within their own bounds", (_, value, tolerance) => {
  const values = drawn(value);
  const contents = sketchOf(values);
  expect(contents.bins.length / 3).toBeLessThanOrEqual(4096);
  for (const [k, { value: found, error }] of readQuantiles(contents, LEVELS).entries()) {
    const exact = quantile(values, LEVELS[k]);
    const rounding = 4e-16 * Math.abs(exact) + 1e-323;
    expect(Math.abs(found - exact)).toBeLessThanOrEqual(Math.min(error, tolerance(exact)) + rounding);
  }
});

test("the contents do not depend on order or on how the values are shared out", () => {
  const values = drawn((r) => r.normal() ** 3, 5000);
  const merged = new QuantileSketch(128);
  for (const [from, to] of [
    [4990, 5000],
    [100, 4990],
    [0, 100],
  ]) {
    merged.merge(sketchOf(values.slice(from, to).sort(), 128));
  }
  expect(merged.contents()).toEqual(sketchOf(values, 128));
});

test("values that are not finite are left out", () => {
  const contents = sketchOf(Float64Array.of(Number.NaN, 3, Number.NEGATIVE_INFINITY, 1));
  expect(readQuantiles(contents, [0.25])).toEqual([{ value: 1.5, error: 0 }]);
  expect(readQuantiles(sketchOf(Float64Array.of(Number.NaN)), [0.5])[0].value).toBeNaN();
});

test("a histogram has a bar for each whole number, and otherwise counts what lies between its edges", () => {
  expect(readHistogram(sketchOf(Float64Array.of(2, 4, 4)))).toEqual({ edges: [1.5, 2.5, 3.5, 4.5], counts: [1, 0, 2] });
  const values = drawn((r) => r.uniform() ** 2);
  const { edges, counts } = readHistogram(sketchOf(values));
  expect(counts.reduce((sum, count) => sum + count)).toBe(values.length);
  for (const [k, count] of counts.entries()) {
    const exact = values.filter((value) => value >= edges[k] && value <= edges[k + 1]).length;
    expect(Math.abs(count - exact)).toBeLessThan(12);
  }
});
