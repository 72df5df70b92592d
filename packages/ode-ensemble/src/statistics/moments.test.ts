import { expect, test } from "vitest";
import { Moments } from "./moments.js";

function summary(values, chunk = values.length) {
  const moments = new Moments();
  for (let at = 0; at < values.length; at += chunk) moments.add(values.subarray(at, at + chunk), 0, 1);
  return moments.finish();
}

const n = 3001;
const ramp = Float64Array.from({ length: n }, (_, k) => k / (n - 1));
const RAMP_STD = Math.sqrt((n * (n + 1)) / 12) / (n - 1);

test.each([1, 1e174, 1e-174, -1.7e308, 1e-310])("values up to %d keep their spread, also when merged", (size) => {
  const values = ramp.map((value) => value * size);
  const merged = new Moments();
  for (const part of [values.subarray(0, 1), values.subarray(1, 700), values.subarray(700)])
    merged.merge(summary(part));
  for (const { mean, std, count } of [summary(values), merged.finish()]) {
    expect([mean / size, std / Math.abs(size), count]).toEqual([
      expect.closeTo(0.5, 11),
      expect.closeTo(RAMP_STD, 11),
      n,
    ]);
  }
});

test("values that grow through 600 decades, with gaps, give the same bits in any chunks", () => {
  const values = ramp.map((value, k) => (k % 7 === 3 ? Number.NaN : 10 ** (600 * value - 300)));
  expect(summary(values)).toMatchObject({ count: n - 429, min: values[0], max: values[n - 1] });
  for (const chunk of [1, 50, 1500]) expect(summary(values, chunk)).toEqual(summary(values));
});
