import { createRandom } from "@deep-euler/ode-core/sampling";
import { expect, test } from "vitest";
import { addNoise, estimateNoise } from "./noise.js";
import { smoothSeries } from "./smooth.js";

function waves(count) {
  const random = createRandom(1, "times");
  const t = new Float64Array(count).map(() => 20 * random.uniform()).sort();
  return { name: "waves", t, y: Float64Array.from([...t].flatMap((time) => [Math.sin(time), 100 + Math.cos(time)])) };
}

function distance(a, b, state) {
  const squares = [...a.t].map((_, i) => (a.y[2 * i + state] - b.y[2 * i + state]) ** 2);
  return Math.sqrt(squares.reduce((sum, value) => sum + value) / squares.length);
}

const clean = waves(1000);

test.each([
  ["absolute", [0.01, 0.01]],
  ["relative", [0.01 * Math.SQRT1_2, 1]],
])("%s noise has the level asked for, and is estimated from uneven times", (kind, sizes) => {
  const [noisy] = addNoise([clean], { level: 0.01, kind });
  const estimate = estimateNoise([noisy]);
  for (const state of [0, 1]) {
    expect(Math.abs(distance(noisy, clean, state) / sizes[state] - 1)).toBeLessThan(0.1);
    expect(Math.abs(estimate[state] / sizes[state] - 1)).toBeLessThan(0.2);
  }
});

test("clean data have next to no noise, and are not smoothed", () => {
  expect(Math.max(...estimateNoise([clean]))).toBeLessThan(1e-9);
  expect(smoothSeries([clean])).toMatchObject({ window: 1, series: [clean] });
});

test("smoothing removes most of the noise, and knows how much is left", () => {
  const smoothed = smoothSeries(addNoise([clean], { level: 0.05 }));
  const left = distance(smoothed.series[0], clean, 0);
  expect(left).toBeLessThan(0.05 / 3);
  expect(Math.abs(smoothed.noise[0] / left - 1)).toBeLessThan(0.4);
});

test("addNoise refuses a negative level and an unknown kind", () => {
  expect(() => addNoise([clean], { level: -1 })).toThrow(/`level`/);
  expect(() => addNoise([clean], { level: 1, kind: "pink" })).toThrow(/`kind`/);
});
