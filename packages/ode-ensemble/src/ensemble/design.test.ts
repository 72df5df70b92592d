import { lognormal, normal, quantile } from "@deep-euler/ode-core/sampling";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { drawMembers, resolveMembers } from "./members.js";
import { quantileBands } from "./quantile-bands.js";
import { sobolPoints } from "./sobol-points.js";

const model = parseModel("x' = a + b + c\npar a=0, b=0, c=0");

function rowsOf(options, from?, to?) {
  const { places, first, end, read } = resolveMembers(model, options);
  const values = read(from ?? first, new Float64Array(((to ?? end) - (from ?? first)) * places.length));
  return Array.from({ length: values.length / places.length }, (_, m) => [
    ...values.subarray(m * places.length, (m + 1) * places.length),
  ]);
}

test("grids multiply and hold both ends, and each point gets the same draws", () => {
  expect(rowsOf({ grid: { a: [0, 1, 11] } }).flat()).toEqual([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]);
  const vary = { x: normal(0, 1) };
  const draws = rowsOf({ vary, count: 2 }).flat();
  expect(rowsOf({ vary, count: 2, grid: { b: [1, 2, 2], a: [-1, 1, 3] } })).toEqual(
    [1, 2].flatMap((b) => [-1, 0, 1].flatMap((a) => draws.map((x) => [x, b, a]))),
  );
});

test.each([
  [{ vary: { a: lognormal(1, 1), b: [0, 1] }, count: 300 }],
  [{ vary: { a: normal(1, 1), b: [0, 1] }, count: 300, design: "sobol" }],
  [{ vary: { a: [0, 1] }, count: 100, grid: { b: [0, 1, 3] } }],
  [{ vary: { a: [0, 1], b: [2, 3] }, count: 75, sensitivity: true }],
])("any members of %o can be made without the others", (options) => {
  const all = rowsOf(options);
  for (const [from, to] of [
    [1, 2],
    [97, 103],
    [51, 299],
  ]) {
    expect(rowsOf(options, from, to)).toEqual(all.slice(from, to));
  }
  expect([1, 2, 3, 4, 5, 6, 7].flatMap((index) => rowsOf({ ...options, shard: { index, count: 7 } }))).toEqual(all);
});

test("a distribution in one column leaves the others' draws as they were", () => {
  const [plain, mixed] = [[0, 1], lognormal(2, 0.5)].map((a) => rowsOf({ vary: { a, b: [3, 4] }, count: 20_000 }));
  expect(mixed.map(([, b]) => b)).toEqual(plain.map(([, b]) => b));
  const logs = mixed.map(([a]) => Math.log(a / 2));
  expect([0.5, 0.8413].map((q) => quantile(logs, q))).toEqual([0, 0.5].map((value) => expect.closeTo(value, 1.7)));
});

test("Sobol points put one in each slice of every column, and fill pairs of columns evenly", () => {
  const [count, width] = [1024, 24];
  const points = sobolPoints(5, width, 2 ** 32 - count, new Float64Array(count * width));
  const cells = (i, across, j = i, down = 1) =>
    new Set(
      Array.from(
        { length: count },
        (_, m) => Math.floor(points[m * width + i] * across) * down + Math.floor(points[m * width + j] * down),
      ),
    ).size;
  expect(cells(0, 32, 1, 32)).toBe(count);
  for (let i = 0; i < width; i++) {
    expect(cells(i, count)).toBe(count);
    for (let j = 0; j < i; j++) expect(cells(i, 4, j, 4)).toBe(16);
  }
});

test("bands from a sample of Sobol points span the range", async () => {
  const options = { vary: { x: [0, 1] }, count: 2 ** 20, design: "sobol", sample: 256, points: 2 } as const;
  const { bands } = await quantileBands(model, { ...options, quantiles: [0.1, 0.9], method: "euler", step: 20 });
  expect(bands[0].map(([start]) => start)).toEqual([expect.closeTo(0.1, 1), expect.closeTo(0.9, 1)]);
});

test("Sobol points integrate far better than random ones, and without bias", () => {
  const errors = (design) =>
    Array.from({ length: 20 }, (_, seed) => {
      const { values } = drawMembers(model, { vary: { a: [0, 1], b: [0, 1], c: [0, 1] }, count: 1024, seed, design });
      let sum = 0;
      for (let at = 0; at < values.length; at += 3) sum += 8 * values[at] * values[at + 1] * values[at + 2];
      return sum / 1024 - 1;
    });
  const [sobol, random] = [errors("sobol"), errors("random")];
  expect(Math.hypot(...sobol)).toBeLessThan(Math.hypot(...random) / 20);
  expect(Math.abs(sobol.reduce((a, b) => a + b))).toBeLessThan(3 * Math.hypot(...sobol));
});

test.each([
  [{ grid: { a: [1, 0, 3] } }, "the lower first"],
  [{ grid: { a: [0, 1, 1] } }, "2 or more"],
  [{ grid: { a: [0, 1, 2.5] } }, "whole number"],
  [{ grid: { a: [0, 1, 3] }, count: 5 }, "Leave out `count`"],
  [{ grid: { a: [0, 1, 3] }, vary: { A: [0, 1] }, count: 5 }, "in both"],
  [{ grid: { a: [0, 1, 1e7], b: [0, 1, 1e7] } }, "the limit is"],
  [{ grid: { a: [0, 1, 3] }, vary: { b: [0, 1] }, count: 50, sensitivity: true }, "to `vary` instead"],
  [{ vary: { b: [0, 1] }, count: 1e10, design: "sobol" }, "limit for Sobol points"],
  [{ vary: { b: [0, 1] }, count: 10, design: "latin" }, "random or sobol"],
])("%o is refused", (options, message) => {
  expect(() => resolveMembers(model, options as never)).toThrow(message);
});
