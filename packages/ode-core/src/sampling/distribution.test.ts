import { expect, test } from "vitest";
import { builtinProblems } from "../index.js";
import { applyDistribution, lognormal, loguniform, normal, resolveVary, valueAt } from "./index.js";

const problem = builtinProblems["lotka-volterra"];

/** The normal tail beyond z, by Simpson's rule. */
function tail(z) {
  const [n, h] = [20_000, 10 / 20_000];
  let sum = 0;
  for (let i = 0; i <= n; i++) sum += (i % n === 0 ? 1 : 2 + 2 * (i % 2)) * Math.exp(-((z + i * h) ** 2) / 2);
  return (sum * h) / 3 / Math.sqrt(2 * Math.PI);
}

test.each([0.5, 0.3, 0.076, 0.074, 1e-3, 1e-7, 2e-11, 1e-11, 1e-15])(
  "a share of %d lies below its normal value",
  (p) => {
    expect(tail(-valueAt(normal(0, 1), p)) / p).toBeCloseTo(1, 10);
  },
);

test("the range of a distribution with tails is its central 99.9%", () => {
  const [a, b, c] = resolveVary(problem, { a: normal(1, 2), b: lognormal(3, 0.5), c: loguniform(0.1, 10) });
  const z = 3.2905267315;
  expect(a).toMatchObject({ tails: true, range: [1 - 2 * z, 1 + 2 * z].map((end) => expect.closeTo(end, 8)) });
  expect(b.range[1]).toBeCloseTo(3 * Math.exp(0.5 * z), 8);
  expect([c.range, c.tails, valueAt(c.distribution, 0.5)]).toEqual([[0.1, 10], undefined, expect.closeTo(1, 14)]);
});

test.each([[[2, 5]], [normal(1, 2)], [lognormal(3, 0.5)], [loguniform(0.1, 10)]])("a column of %o", (distribution) => {
  const shares = [0, 0.01, 0.4, 0.999];
  const rows = Float64Array.from(shares.flatMap((share) => [7, share]));
  applyDistribution(distribution, rows, 1, 2);
  expect([...rows]).toEqual(shares.flatMap((share) => [7, valueAt(distribution, share)]));
  expect(rows.every(Number.isFinite)).toBe(true);
});

test.each([
  [normal(0, -1), "0 or more"],
  [lognormal(-1, 1), "not its logarithm"],
  [lognormal(1, 100), "overflow"],
  [loguniform(0, 1), "above 0"],
  [loguniform(2, 1), "lower end first"],
  [{ kind: "normal", mean: 1 }, "finite mean and sd"],
  [{ kind: "gamma" }, "Use a range, normal"],
])("%o is refused", (a, message) => {
  expect(() => resolveVary(problem, { a } as never)).toThrow(message);
});
