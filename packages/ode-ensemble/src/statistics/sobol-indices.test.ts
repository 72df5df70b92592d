import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { mergeStatistics, solveEnsemble } from "../index.js";

// Ishigami's function, whose variances are known in closed form. One Euler step of 1 makes it the final state.
const ishigami = (scale = 1, offset = 0) =>
  parseModel(`y' = ${offset} + ${scale}*(sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a))\npar a=0, b=0, c=0\n@ total=1`);
const [A, B, AC] = [(1 + (0.1 * Math.PI ** 4) / 5) ** 2 / 2, 49 / 8, (0.08 * Math.PI ** 8) / 225];
const V = A + B + AC;
const EXACT = { a: [A / V, (A + AC) / V], b: [B / V, B / V], c: [0, AC / V] };
const range = [-Math.PI, Math.PI] as const;
const OPTIONS = { vary: { a: range, b: range, c: range }, sensitivity: true, method: "euler", step: 1, audit: 0 };

const holds = ([low, high], exact) => low <= exact && exact <= high;
const hits = (indices) =>
  Object.entries(EXACT).flatMap(([name, [first, total]]) => [
    holds(indices[name].firstInterval, first),
    holds(indices[name].totalInterval, total),
  ]);

test.each([
  [1, 0],
  [1, 1e9],
  [1e-170, 0],
  [1e170, 0],
])("the indices of Ishigami's function, times %d plus %d, are found", async (scale, offset) => {
  const { count, sensitivity } = await solveEnsemble(ishigami(scale, offset), { ...OPTIONS, count: 8192 });
  expect(count).toBe(5 * 8192);
  expect(hits(sensitivity.y)).not.toContain(false);
  for (const [name, [first, total]] of Object.entries(EXACT)) {
    expect(sensitivity.y[name]).toMatchObject({ first: expect.closeTo(first, 1.7), total: expect.closeTo(total, 1.7) });
  }
});

test("with random draws, about 95% of the intervals hold the exact index", async () => {
  const all = [];
  for (let seed = 0; seed < 60; seed++) {
    const options = { ...OPTIONS, count: 500, design: "random", seed } as const;
    all.push(...hits((await solveEnsemble(ishigami(), options)).sensitivity.y));
  }
  const share = all.filter(Boolean).length / all.length;
  expect(share).toBeGreaterThan(0.92);
  expect(share).toBeLessThan(0.98);
});

test("shards merge into the whole run's indices, for measures too", async () => {
  const options = { ...OPTIONS, count: 1001, measures: { half: "at(y, 0.5)", fixed: "end(1e10)" } };
  const whole = await solveEnsemble(ishigami(), options);
  const shards = await Promise.all(
    [1, 2, 3].map((index) => solveEnsemble(ishigami(), { ...options, shard: { index, count: 3 } })),
  );
  const { sensitivity } = mergeStatistics(JSON.parse(JSON.stringify(shards)));
  const numbers = (indices) => Object.values(indices).flatMap((one) => Object.values(one).flat());
  const expected = numbers(whole.sensitivity.y).map((value) => expect.closeTo(value, 10));
  expect([numbers(sensitivity.y), numbers(sensitivity.half)]).toEqual([expected, expected]);
  expect(sensitivity.fixed.a.total).toBeNaN();
});

test("draws with a member that has no value are left out, with a warning", async () => {
  const { warnings, missing, count } = await solveEnsemble(ishigami(), {
    ...OPTIONS,
    count: 256,
    measures: { up: "first(y>1)" },
  });
  expect(missing.up).toBeGreaterThan(count / 10);
  expect(warnings).toEqual([expect.stringContaining("no value for up"), expect.stringContaining("can bias them")]);
});
