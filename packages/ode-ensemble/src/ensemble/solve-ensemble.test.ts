import { configure, InputError } from "@deep-euler/ode-core";
import { uniformAt } from "@deep-euler/ode-core/internal";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { drawMembers, mergeStatistics, quantileBands, solveEnsemble } from "../index.js";
import { asFunction, collect, gap, oscillator, ringCorrector, startsOf } from "../members.fixture.js";

const vary = { x: [1.2, 1.8], V: [-0.1, 0.1] };
const quick = { vary, method: "rk4", step: 0.5 };

test.each([
  [0, 0, 5],
  [7, 3, 5001],
  [-(2 ** 40) - 3, 2 ** 32 - 101, 300],
  [2 ** 33, 2 ** 31 - 70, 141],
])("with seed %d, members from %d on are uniformAt's to the bit", (seed, first, count) => {
  const ranges = Object.values(vary);
  const expected = Float64Array.from({ length: 2 * count }, (_, i) => {
    const [lo, hi] = ranges[i % 2];
    return lo + (hi - lo) * uniformAt(seed, i % 2, first + (i >> 1));
  });
  expect(drawMembers(oscillator, { vary, seed, first, count })).toEqual({ names: ["x", "v"], values: expected, count });
});

test("the statistics are those of the rows, also for a small spread far from zero", async () => {
  const result = await collect(parseModel("y'=0"), {
    vary: { y: [1e9, 1e9 + 1] },
    count: 5000,
    method: "euler",
    step: 20,
  });
  const values = result.members.map(({ finals }) => finals[0] - 1e9);
  const mean = values.reduce((a, b) => a + b) / 5000;
  expect(result.mean.y - 1e9).toBeCloseTo(mean, 6);
  expect(result.std.y).toBeCloseTo(Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / 4999), 7);
  expect([result.min.y - 1e9, result.max.y - 1e9]).toEqual([Math.min(...values), Math.max(...values)]);
});

test("shards are exactly the whole run, and their statistics merge through JSON", async () => {
  const square = parseModel("y'=y^2\n@ total=2");
  const options = { vary: { y: [0, 0.7] }, count: 1003, seed: 5, rtol: 1e-4 };
  const whole = await collect(square, options);
  const shards = await Promise.all(
    [1, 2, 3].map((index) => collect(square, { ...options, shard: { index, count: 3 } })),
  );
  expect(shards.flatMap(({ members }) => members)).toEqual(whole.members);
  const empty = await solveEnsemble(square, { ...options, count: 1, shard: { index: 1, count: 2 } });
  expect(empty).toMatchObject({ count: 0, mean: { y: NaN } });
  const merged = mergeStatistics(JSON.parse(JSON.stringify([empty, ...shards])));
  expect(whole.failures).toBeGreaterThan(100);
  expect(merged).toMatchObject({ count: 1003, failures: whole.failures, min: whole.min, max: whole.max });
  expect(gap([merged.mean.y / whole.mean.y, merged.std.y / whole.std.y], [1, 1])).toBeLessThan(1e-12);
  expect(() => mergeStatistics([whole, { ...whole, mean: { z: 1 } }])).toThrow(/Result 2/);
  expect(() => mergeStatistics([{}])).toThrow(InputError);
});

test("solving waits for the receiver, reports progress, and stops on a signal", async () => {
  const controller = new AbortController();
  const seen = [];
  let busy = false;
  const run = solveEnsemble(oscillator, {
    ...quick,
    count: 1e12,
    signal: controller.signal,
    async onChunk() {
      expect(busy).toBe(false);
      busy = true;
      await new Promise((resolve) => setTimeout(resolve));
      busy = false;
    },
    onProgress: (done, total) => seen.push([done, total]) === 3 && controller.abort(new Error("enough")),
  });
  await expect(run).rejects.toThrow("enough");
  expect(seen.map(([, total]) => total)).toEqual([1e12, 1e12, 1e12]);
  expect(seen[0][0] < seen[1][0] && seen[1][0] < seen[2][0]).toBe(true);
});

test("the audit reports the true error, and warns when it is poor", async () => {
  const { observedError, warnings } = await solveEnsemble(oscillator, { ...quick, count: 1000, audit: 8 });
  // Each step of RK4 lags a rotation by about h⁵/120.
  expect(observedError).toMatchObject({
    members: 8,
    median: expect.toSatisfy((error) => error > 0.004 && error < 0.01),
  });
  expect(warnings).toEqual([]);
  expect((await solveEnsemble(oscillator, { ...quick, step: 1, count: 3 })).warnings).toEqual([
    expect.stringMatching(/Of 3 members.*smaller `step`/),
  ]);
});

test("the audit catches a corrector that is worse than it claims, unless it learned from measurements", async () => {
  const run = (corrector) => solveEnsemble(oscillator, { vary, count: 50, audit: 4, corrector });
  expect(await run(ringCorrector())).toMatchObject({ warnings: [], observedError: { max: expect.closeTo(0, 9) } });
  expect((await run(ringCorrector({}, 0.9999))).warnings).toEqual([expect.stringMatching(/validated error/)]);
  expect(await run(ringCorrector({ source: "measurements" }, 0.9999))).not.toHaveProperty("observedError");
});

test("the audit notices steps that pass over a blow-up", async () => {
  const result = await solveEnsemble(parseModel("y'=y^2\n@ total=2"), {
    starts: startsOf(["y"], 1),
    method: "euler",
    step: 0.5,
  });
  expect(result.warnings).toEqual([expect.stringMatching(/blow-up/)]);
});

test("quantile bands follow the members through time", async () => {
  const starts = startsOf(["x"], ...Array.from({ length: 101 }, (_, k) => 1.2 + 0.006 * k));
  const short = configure(oscillator, { t1: 1.5 });
  const { t, bands, members } = await quantileBands(short, {
    starts,
    corrector: ringCorrector(),
    points: 4,
    quantiles: [0, 0.255, 1],
  });
  expect([members, ...t]).toEqual([101, 0, 0.5, 1, 1.5]);
  for (const [j, x] of [1.2, 1.353, 1.8].entries())
    expect(
      gap(
        bands[0][j],
        t.map((time) => x * Math.cos(time)),
      ),
    ).toBeLessThan(1e-7);
  await expect(quantileBands(short, { starts, points: 1e8 })).rejects.toThrow(/limit of 25000000/);
});

test("numbers beyond the range of float32 keep a loose solve in float64", async () => {
  const tiny = parseModel("y'=-k*y*y\npar k=1e25\ninit y=1e-25\n@ total=1");
  const options = { vary: { k: [1e25, 1e25] }, count: 1, rtol: 1e-4, atol: 0 };
  expect(await collect(tiny, options)).toMatchObject({ precision: "float64", mean: { y: expect.closeTo(5e-26, 28) } });
  await expect(collect(tiny, { ...options, precision: "float32" })).rejects.toThrow(/cannot be float32/);
});

test.each([
  [{ count: undefined }, /needs members/],
  [{ count: 1.5 }, /`count` must be a whole number/],
  [{ count: 1e13 }, /limit of 1000000000000/],
  [{ starts: startsOf(["x"], 1) }, /Leave out `vary`/],
  [{ vary: undefined, count: undefined, starts: startsOf(["x", "v"], 1) }, /1 values for 2 names/],
  [{ vary: undefined, count: undefined, starts: startsOf(["x", "X"], 1, 2) }, /"x" twice/],
  [{ vary: { z: [0, 1] } }, /"z" is not a state/],
  [{ seed: 0.5 }, /`seed`/],
  [{ shard: { index: 0, count: 2 } }, /from 1 to/],
  [{ shard: { index: 1, count: 2e6 } }, /limit of 1000000/],
  [{ audit: 1e6 }, /limit of 100000/],
  [{ step: 1e-12 }, /limit is 1000000000/],
  [{ step: undefined }, /Give `step`/],
  [{ step: undefined, method: "tsit5", maxSteps: 2e7 }, /limit in an ensemble/],
  [{ step: undefined, method: "tsit5", rtol: 1e-9, precision: "float32" }, /cannot be float32/],
  [{ rtol: 1e-3 }, /`rtol` has no effect/],
  [{ precision: "half" }, /`precision`/],
  [{ backend: "gpu" }, /`backend`/],
  [{ guard: "warn" }, /Give `corrector`/],
  [{ every: 0 }, /above 0/],
  [{ every: 1e-6 }, /the limit is 1000000/],
  [{ every: 1e-4, quantiles: true }, /the limit is 50000/],
  [{ quantiles: [50] }, /from 0 to 1/],
  [{ measures: { status: "end(x)" } }, /Rename it/],
  [{ threads: 2 }, /unknown option "threads"/],
])("refuses %j", async (changes, message) => {
  const attempt = solveEnsemble(oscillator, { ...quick, count: 4, ...changes });
  await expect(attempt).rejects.toThrow(InputError);
  await expect(attempt).rejects.toThrow(message);
});

test("a plain function runs on js, which says that it ignores a precision", async () => {
  const result = await collect(asFunction(oscillator), { ...quick, count: 2, precision: "float32" });
  expect(result).toMatchObject({
    backend: "js",
    precision: "float64",
    warnings: [expect.stringMatching(/ran in float64/)],
  });
});

test("the audit finds a narrow pulse in a JavaScript f that the members' steps passed over", async () => {
  const f = (t, y, dydt) => dydt.fill(-0.1 * y[0] + 100 * Math.exp(-(((t - 3) / 0.01) ** 2)));
  const { observedError, warnings } = await solveEnsemble({ f, y0: [1], t1: 10 }, { vary: { y1: [1, 2] }, count: 2 });
  expect(observedError.max).toBeGreaterThan(0.1);
  expect(warnings).toHaveLength(1);
});

test("one chunk of very many steps can be aborted", async () => {
  const controller = new AbortController();
  setTimeout(() => controller.abort(new Error("enough")));
  const options = { vary, count: 1, method: "euler", step: 1e-7, signal: controller.signal };
  await expect(solveEnsemble(oscillator, options)).rejects.toThrow("enough");
});
