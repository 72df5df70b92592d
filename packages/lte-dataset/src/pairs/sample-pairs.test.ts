import { defineProblem, InputError } from "@deep-euler/ode-core";
import { describe, expect, test } from "vitest";
import { addNoise } from "./noise.js";
import { samplePairs } from "./sample-pairs.js";
import { sampleSeries } from "./sample-series.js";

const decay = defineProblem({
  f: (_t, y, dydt, p) => {
    dydt[0] = -p[0] * y[0];
  },
  y0: [1],
  t1: 4,
  states: ["x"],
  params: { k: 1 },
});

function measured(times, k = 1) {
  const t = Float64Array.from(times);
  return { name: `k=${k}`, t, y: t.map((time) => Math.exp(-k * time)), params: { k } };
}
const grid = (count, spacing) => new Float64Array(count).map((_, i) => i * spacing);

describe("samplePairs", () => {
  test("takes all pairs by default, with the paper's R", () => {
    const data = samplePairs(decay, [measured([0, 0.3, 1, 1.2, 2.5])], { noise: 0, holdOut: 0 });
    expect(data.count).toBe(10);
    expect(data.info.ranges).toEqual({ time: [0, 2.5], params: {} });
    for (let i = 0; i < data.count; i++) {
      const h = data.dt[i];
      expect(data.r[i]).toBeCloseTo((Math.exp(-data.t[i]) * (Math.exp(-h) - 1 + h)) / h ** 2, 12);
      expect(data.weight[i]).toBe(1);
    }
  });

  test("stays within each trajectory, with its parameters and the base method's order", () => {
    const series = [measured(grid(6, 0.5), 1), measured(grid(4, 0.5), 2)];
    const data = samplePairs(decay, series, { base: "heun", noise: 0, holdOut: 0 });
    expect(data.count).toBe(15 + 6);
    expect(data.info.ranges.params).toEqual({ k: [1, 2] });
    for (let i = 0; i < data.count; i++) {
      const k = data.trajectory[i] + 1;
      const z = k * data.dt[i];
      expect(data.p[i]).toBe(k);
      expect(data.r[i]).toBeCloseTo((data.y[i] * (Math.exp(-z) - 1 + z - (z * z) / 2)) / data.dt[i] ** 3, 12);
    }
  });

  test("reads one step as a band, and keeps pairs on a range's ends", () => {
    const series = [measured(grid(41, 0.1))];
    const band = samplePairs(decay, series, { step: 1, holdOut: 0 });
    expect(band.info.step[0]).toBeCloseTo(0.6, 12);
    expect(band.info.step[1]).toBeCloseTo(1.4, 12);
    expect(samplePairs(decay, series, { step: [0.1, 0.2], holdOut: 0 }).count).toBe(40 + 39);
  });

  test("holds out blocks whose pairs share no end point with the others", () => {
    const data = samplePairs(decay, [measured(grid(200, 0.02))], { step: [0.02, 0.1] });
    const ends = [new Set(), new Set()];
    data.t.forEach((t, i) => {
      ends[data.heldOut[i]].add(Math.round(t / 0.02)).add(Math.round((t + data.dt[i]) / 0.02));
    });
    expect([ends[0].size, ends[1].size]).toEqual([160, 40]);
    expect([...ends[1]].filter((row) => ends[0].has(row))).toEqual([]);
    expect(ends[1].has(199)).toBe(true);
  });

  test("samples distinct pairs evenly from a million rows, by the seed", () => {
    const series = [measured(grid(1e6, 4e-6))];
    const data = samplePairs(decay, series, { maxPairs: 2000, holdOut: 0, seed: 3 });
    expect(new Set([...data.t].map((t, i) => `${t} ${data.dt[i]}`)).size).toBe(2000);
    // Two uniform times lie a third of the span apart on average.
    expect(data.dt.reduce((a, b) => a + b) / 2000).toBeCloseTo(4 / 3, 1);
    const few = [measured(grid(100, 0.04))];
    const draw = (seed) => samplePairs(decay, few, { maxPairs: 50, seed }).dt;
    expect(draw(1)).toEqual(draw(1));
    expect(draw(1)).not.toEqual(draw(2));
  });

  test("drops pairs closer than √(δ/η), and weights the nearest of the rest down", () => {
    const series = addNoise([measured(grid(201, 0.02))], { level: 0.01 });
    const data = samplePairs(decay, series, { noise: 0.01, eta: 0.16, holdOut: 0 });
    expect(data.info.step[0]).toBeCloseTo(0.26, 12);
    expect(data.weight[data.dt.indexOf(data.info.step[0])]).toBeLessThan(0.1);
    const estimated = samplePairs(decay, series);
    expect(estimated.info.step[0]).toBeGreaterThan(0.1);
    expect(estimated.notes.join()).toMatch(/noise would spoil R/);
  });

  test("drops pairs whose R would be rounding error", () => {
    const data = samplePairs(decay, [measured([0, 1e-5, 0.5, 1, 1.5])], { base: "rk4", noise: 0, holdOut: 0 });
    expect(data.count).toBe(9);
    expect(data.notes.join()).toMatch(/rounding/);
  });

  test("says when the rows are too few to hold any out", () => {
    const data = samplePairs(decay, [measured([0, 1, 2])], { noise: 0 });
    expect([...data.heldOut]).toEqual([0, 0, 0]);
    expect(data.notes.join()).toMatch(/too few rows/);
  });

  test.each([
    [[measured([0, 1, 2])], { step: 0.1 }, /closest are 1 apart/],
    [[measured([0])], {}, /No trajectory has two/],
    [[measured([0, 1, 1])], {}, /row 3/],
    [[{ ...measured([0, 1]), params: { x: 1 } }], {}, /parameters of the model/],
    [[measured([0, 1])], { step: -1 }, /forward in time/],
    [[measured([0, 1])], { maxPairs: 1e9 }, /limit/],
    [[measured([0, 1])], { noise: [1, 2] }, /`noise`/],
    [[], {}, /no measurements/],
  ])("refuses bad input %#", (series, options, message) => {
    expect(() => samplePairs(decay, series, options)).toThrow(InputError);
    expect(() => samplePairs(decay, series, options)).toThrow(message);
  });
});

test("sampleSeries gives the solution at random times in the span", () => {
  const { t, y } = sampleSeries(decay, { points: 50, seed: 2 });
  expect(t.length).toBe(50);
  expect(t[0] > 0 && t[49] < 4).toBe(true);
  for (let i = 0; i < 50; i++) expect(y[i]).toBeCloseTo(Math.exp(-t[i]), 10);
  expect(() => sampleSeries(decay, { points: 1e9 })).toThrow(/limit/);
});
