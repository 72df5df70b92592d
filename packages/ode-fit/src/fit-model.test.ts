import { ComputationError, defineProblem, InputError } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { describe, expect, test } from "vitest";
import { fitModel } from "./fit-model.js";
import { drug, drugTimes, measure, miss, set, times } from "./measurements.fixture.js";

const quick = { backend: "js", restarts: 0 } as const;
const line = parseModel("y'=slope\npar slope=1\ninit y=1");

describe("estimates", () => {
  test("recovers rates through a hidden state from guesses off by 3×, and names the swapped optimum", async () => {
    const guess = set(drug, { ka: 0.5, ke: 0.3, v: 1.5 });
    const fit = await fitModel(guess, [measure(drug, drugTimes, { c: 0 })], { free: ["ka", "ke", "v"], restarts: 16 });
    expect(fit).toMatchObject({ converged: true, backend: "simd", derivatives: "exact" });
    expect(miss(fit.estimates, drug.params)).toBeLessThan(1e-5);
    expect(miss(fit.alternatives[0].estimates, { ka: 0.1, ke: 1.5, v: 0.5 / 15 })).toBeLessThan(1e-4);
    expect(fit.warnings).toEqual([expect.stringMatching(/second optimum fits as well: ka = 0.1,/)]);
    expect(fit.curves(0, [2]).values.gut[0]).toBeCloseTo(4 * Math.exp(-3), 5);
  });

  test("a straight line gets the estimates, errors and intervals of linear regression", async () => {
    const observed = [{ name: "y", t: [0, 1, 2, 3, 4], values: [1, 3, 2, 5, 4] }];
    const fit = await fitModel(line, [{ observed }], { free: ["slope", "y"], ...quick });
    expect(miss(fit.estimates, { slope: 0.8, y: 1.4 })).toBeLessThan(1e-4);
    expect(fit.rss).toBeCloseTo(3.6, 7);
    expect(miss(fit.standardErrors, { slope: Math.sqrt(0.12), y: Math.sqrt(0.72) })).toBeLessThan(1e-6);
    expect(fit.correlations.slope.y).toBeCloseTo(-2 / Math.sqrt(6), 6);
    expect(fit.intervals.slope[1]).toBeCloseTo(0.8 + 3.18245 * Math.sqrt(0.12), 3);
    const known = await fitModel(line, [{ observed }], { free: ["slope", "y"], sigma: { y: 2 }, ...quick });
    expect(known.standardErrors.slope).toBeCloseTo(2 / Math.sqrt(10), 6);
  });

  test("shared and own unknowns get the errors of the whole regression", async () => {
    const rows = [
      [1, 3, 2],
      [5, 5, 8],
    ];
    const data = rows.map((values) => ({ observed: [{ name: "y", t: [0, 1, 2], values }] }));
    const fit = await fitModel(line, data, { free: ["slope"], each: ["y"], ...quick });
    expect(fit.estimates.slope).toBeCloseTo(1, 4);
    expect(fit.groups.map(({ estimates }) => Number(estimates.y.toFixed(4)))).toEqual([1, 5]);
    expect(fit.rss).toBeCloseTo(4, 6);
    expect(fit.standardErrors.slope).toBeCloseTo(Math.sqrt(4 / 3 / 4), 6);
    expect(fit.groups[1].standardErrors.y).toBeCloseTo(Math.sqrt((4 / 3) * (1 / 3 + 1 / 4)), 6);
    expect(fit.problem.y0[0]).toBeCloseTo(3, 4);
  });

  test("an oscillator finds its period from a guess that slips many", async () => {
    const spring = parseModel("x'=v\nv'=-k*x-0.02*v\npar k=9\ninit x=1");
    const data = [measure(spring, times(60, 0.4), { x: 0.05 })];
    const alone = await fitModel(set(spring, { k: 4 }), data, { free: ["k"], restarts: 0 });
    expect(alone.warnings.join()).toMatch(/explains little of how x varies/);
    const grown = await fitModel(set(spring, { k: 4 }), data, { free: ["k"], restarts: 1 });
    expect(grown.estimates.k).toBeCloseTo(9, 1);
    expect(grown.warnings).toEqual([]);
  });

  test("doses, signals, known values and an aux quantity, as a model and as a function", async () => {
    const model = parseModel("a'=u-k*a\naux c=a/(v*w)\npar k=0.3,v=2,w=1,u=0");
    const schedule = [
      { t: 0, doses: [{ state: 0, amount: 10 }] },
      { t: 2.5, signals: [{ param: 3, value: 1 }] },
      { t: 4, doses: [{ state: 0, amount: 5 }] },
    ];
    const data = [1, 3].map((w) => ({
      ...measure({ ...set(model, { w }), schedule }, times(8, 1), { c: 0 }),
      params: { w },
    }));
    const guess = set(model, { k: 1, v: 1 });
    const { f, y0, states, params, aux } = guess;
    for (const problem of [guess, defineProblem({ f, y0, states, params, aux, t1: 1 })]) {
      const fit = await fitModel(problem, data, { free: ["k", "v"], restarts: 0 });
      expect(miss(fit.estimates, { k: 0.3, v: 2 })).toBeLessThan(1e-5);
      expect(fit.derivatives).toBe(problem === guess ? "exact" : "differences");
    }
  });

  test("a measurement at the time of a dose may come before it", async () => {
    const schedule = [{ t: 1, doses: [{ state: 0, amount: 5 }] }];
    const observed = [{ name: "y", t: [1, 1, 2], values: [2, 7, 8], applied: [0, 1, 1] }];
    expect((await fitModel(line, [{ observed, schedule }], quick)).rss).toBeLessThan(1e-20);
  });

  test("each quantity is weighted by its own noise", async () => {
    const pair = parseModel("a'=-k*a\nb'=-k*b\npar k=1\ninit a=1,b=1");
    const data = [measure(pair, times(30, 0.1), { a: 0.001, b: 0.1 })];
    const fit = await fitModel(set(pair, { k: 2 }), data, { free: ["k"], ...quick });
    expect(fit.quantities.b.sigma / fit.quantities.a.sigma).toBeGreaterThan(50);
    expect(fit.standardErrors.k).toBeLessThan(1.5e-3);
    const exactOnly = await fitModel(pair, [{ observed: [data[0].observed[0]] }], { free: ["k"], ...quick });
    expect(fit.estimates.k).toBeCloseTo(exactOnly.estimates.k, 4);
  });

  test("logarithms see the tail of a decay, in any units", async () => {
    const decay = parseModel("y'=-k*y\npar k=3\ninit y=1e-12");
    const t = times(6, 5);
    const values = t.map((time, k) => 1e-12 * Math.exp(-time + 0.1 * (-1) ** k));
    const fit = await fitModel(decay, [{ observed: [{ name: "y", t: [...t, 40], values: [...values, 0] }] }], {
      free: ["k"],
      log: true,
      ...quick,
    });
    expect(fit.estimates.k).toBeCloseTo(1 + 1.5 / 2275, 5);
    expect(fit.warnings).toEqual([expect.stringMatching(/0 or less: 1 of them/)]);
  });

  test("a second fit sees a fixed parameter that has changed", async () => {
    const data = [measure(drug, drugTimes, { c: 0 })];
    const fitAt = (v: number) => fitModel(set(drug, { v }), data, { free: ["gut"], restarts: 0 });
    expect((await fitAt(0.5)).estimates.gut).toBeCloseTo(4, 5);
    expect((await fitAt(1)).estimates.gut).toBeCloseTo(8, 5);
  });

  test("a stiff model", async () => {
    const stiff = parseModel("a'=-k1*a+k3*b*c\nb'=k1*a-k3*b*c-3e7*b^2\nc'=3e7*b^2\npar k1=0.04,k3=1e4\ninit a=1");
    const data = [measure(stiff, [0.1, 1, 10, 100, 1000], { a: 0 })];
    const fit = await fitModel(set(stiff, { k1: 0.1, k3: 3e3 }), data, { free: ["k1", "k3"], restarts: 0, rtol: 1e-7 });
    expect(fit.converged).toBe(true);
    expect(miss(fit.estimates, stiff.params)).toBeLessThan(1e-4);
  });

  test("95% intervals hold the true values about that often", async () => {
    const [truth, t] = [parseModel("y'=-k*y\npar k=0.5\ninit y=2"), times(6, 0.7)];
    let held = 0;
    for (let seed = 0; seed < 60; seed++) {
      const { intervals } = await fitModel(truth, [measure(truth, t, { y: 0.05 }, seed)], {
        free: ["k", "y"],
        rtol: 1e-5,
        ...quick,
      });
      held += Number(intervals.k[0] < 0.5 && intervals.k[1] > 0.5) + Number(intervals.y[0] < 2 && intervals.y[1] > 2);
    }
    expect(held).toBeGreaterThanOrEqual(108);
    expect(held).toBeLessThan(120);
  });
});

describe("what the result says", () => {
  const noisy = [measure(drug, drugTimes, { c: 0.1 })];

  test("values that cannot be told apart, or have no effect", async () => {
    const model = parseModel(`${drug.source}\nz'=idle\npar idle=1`);
    const fit = await fitModel(model, noisy, { free: ["ka", "ke", "v", "gut", "idle"], ...quick });
    expect(fit.warnings).toEqual([
      expect.stringMatching(/^v and gut cannot be told apart/),
      expect.stringMatching(/^idle has no effect/),
    ]);
    expect(fit).toMatchObject({
      converged: true,
      degreesOfFreedom: 7,
      standardErrors: { v: Infinity, gut: Infinity, idle: Infinity },
    });
    const determined = await fitModel(drug, noisy, { free: ["ka", "ke", "v"], ...quick });
    expect(fit.standardErrors.ka).toBeCloseTo(determined.standardErrors.ka, 4);
  });

  test("a bound", async () => {
    const fit = await fitModel(drug, noisy, { free: { ka: [0.05, 1], v: null }, ...quick });
    expect(fit).toMatchObject({ converged: true, estimates: { ka: 1 }, standardErrors: { ka: Number.NaN } });
    expect(fit.warnings[0]).toMatch(/ka sits at its upper bound of 1/);
    const pinned = await fitModel(set(drug, { ka: 1 }), noisy, { free: ["v"], ...quick });
    expect(fit.estimates.v).toBeCloseTo(pinned.estimates.v, 5);
  });

  test("too few steps, and an interruption", async () => {
    const far = set(drug, { ka: 30, v: 20 });
    const short = await fitModel(far, noisy, { free: ["ka", "v"], iterations: 1, ...quick });
    expect(short.converged).toBe(false);
    expect(short.warnings[0]).toMatch(/did not converge/);
    const stopped = await fitModel(far, noisy, { free: ["ka", "v"], signal: AbortSignal.abort(), backend: "js" });
    expect(stopped).toMatchObject({ converged: false, cancelled: true, estimates: { ka: 30, v: 20 } });
  });

  test("a model that no start can solve", async () => {
    const fit = fitModel(
      parseModel("y'=k*y^2\npar k=1\ninit y=1"),
      [{ observed: [{ name: "y", t: [1, 5], values: [1, 2] }] }],
      { free: { k: [0.9, 2] }, restarts: 1 },
    );
    await expect(fit).rejects.toThrow(ComputationError);
  });

  test.each([
    [{ free: ["kk"] }, noisy, /not a state or a parameter/],
    [{ free: ["ka"], each: ["KA"] }, noisy, /named twice/],
    [{ free: { ka: [2, 1] } }, noisy, /from a lower number/],
    [{ free: ["v"] }, [{ ...noisy[0], params: { v: 1 } }], /the data give its value/],
    [{ free: ["ka", "v"] }, [{ observed: [{ name: "c", t: [1], values: [1] }] }], /cannot determine 2 unknowns/],
    [{ sigma: { gut: 1 } }, noisy, /no measurement/],
    [{ method: "rk4" }, noisy, /chooses its own steps/],
    [{ restarts: -1 }, noisy, /`restarts` is -1/],
    [{}, [{ observed: [{ name: "cc", t: [1], values: [1] }] }], /no state or aux quantity/],
    [{}, [{ observed: [{ name: "c", t: [-1], values: [1] }] }], /before the model starts/],
    [{}, [], /no measurements/],
  ])("refuses %j", async (options, data, message) => {
    const fit = fitModel(drug, data, options);
    await expect(fit).rejects.toThrow(InputError);
    await expect(fit).rejects.toThrow(message);
  });
});
