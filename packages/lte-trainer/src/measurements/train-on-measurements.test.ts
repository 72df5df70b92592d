import { deepStepper } from "@deep-euler/deep-stepper";
import { addNoise, readDataset, samplePairs, sampleSeries, writeDataset } from "@deep-euler/lte-dataset";
import { builtinProblems, configure, defineProblem, InputError, referenceSolve, solve } from "@deep-euler/ode-core";
import { beforeAll, describe, expect, test } from "vitest";
import { lm } from "../lm/lm.js";
import { measure, oscillator, quick, withFriction } from "./oscillator.fixture.js";
import { type MeasurementTraining, trainOnMeasurements } from "./train-on-measurements.js";
import { trainOnPairs } from "./train-on-pairs.js";

function largestError(solution, truth) {
  const reference = referenceSolve(truth, { tEval: solution.t });
  return Math.max(...solution.y.flatMap((row, i) => [...row].map((value, k) => Math.abs(value - reference.y[i][k]))));
}

describe("a model that leaves out friction", () => {
  const series = addNoise([measure(withFriction, 150)], { level: 0.003 });
  let training: MeasurementTraining;
  beforeAll(async () => {
    training = await trainOnMeasurements(oscillator, series, { ...quick, weightDecay: undefined });
  });

  test("is corrected well beyond the measurements", () => {
    const solution = solve({ ...oscillator, t1: 36 }, { method: deepStepper("euler", training.corrector) });
    expect(largestError(referenceSolve(oscillator, { every: 1 }), withFriction)).toBeGreaterThan(0.4);
    expect(largestError(solution, { ...withFriction, t1: 36 })).toBeLessThan(0.03);
  });

  test("gets a verdict, a step and forecasts beside the model's", () => {
    const { helps, verdict, forecast, corrector } = training;
    expect(helps).toBe(true);
    expect(verdict).toMatch(/^The corrector helps/);
    expect(corrector.info.step).toEqual([0.5, 0.5]);
    expect(forecast.corrected).toBeLessThan(forecast.model / 3);
    // Noise at both ends of a forecast sets a floor, which an error on fitted rows could undercut.
    expect(forecast.states.x.corrected).toBeGreaterThan(0.003);
    const [{ t, measured, model, corrected }] = forecast.examples;
    expect([measured.length, model.length, corrected.length]).toEqual([t.length, t.length, t.length]);
  });

  test("warns only away from the measured states", () => {
    const from = (y0) => solve({ ...oscillator, y0, t1: 2 }, { method: deepStepper("euler", training.corrector) });
    expect(from(series[0].y.slice(100, 102)).warnings).toEqual([]);
    expect(from([0.05, 0]).warnings).not.toEqual([]);
  });

  test("trains alike from a saved dataset of its pairs", async () => {
    const dataset = readDataset(writeDataset(samplePairs(oscillator, series, { base: "heun", step: 1 })));
    const direct = await trainOnMeasurements(oscillator, series, { ...quick, step: 0.5, base: "heun" });
    const { forecast, corrector } = await trainOnPairs(oscillator, dataset, { ...quick, step: 0.5 });
    expect(corrector.info.base.name).toBe("heun");
    expect(forecast.model).toBeCloseTo(direct.forecast.model, 6);
    expect(forecast.corrected).toBeCloseTo(direct.forecast.corrected, 3);
    await expect(trainOnPairs(configure(oscillator, { set: { k: 2 } }), dataset)).rejects.toThrow(/k = 1/);
  });
});

test("an exact model is reproduced at every step of a range, and never solved outside the measured times", async () => {
  const { example1 } = builtinProblems;
  const inside = configure(example1, { t1: 5 });
  const series = sampleSeries(inside, { points: 200 });
  let latest = 0;
  const watched = defineProblem({
    ...example1,
    f(t, y, dydt, p) {
      latest = Math.max(latest, t);
      example1.f(t, y, dydt, p);
    },
  });
  const training = await trainOnMeasurements(watched, [series], { step: [0.01, 2], iterations: 50, samples: 250 });
  expect(latest).toBeLessThanOrEqual(series.t[199] + 1e-9);
  expect(training).toMatchObject({ helps: false, verdict: expect.stringMatching(/already matches/), warnings: [] });
  for (const step of [0.01, 0.1, 1, 2]) {
    const solution = solve(inside, { method: deepStepper("euler", training.corrector), step });
    expect(largestError(solution, inside)).toBeLessThan(1e-4);
  }
});

test("noise alone is not learned", async () => {
  const series = addNoise([measure(oscillator, 120)], { level: 0.05 });
  const { helps, verdict, notes, corrector } = await trainOnMeasurements(oscillator, series, { ...quick, step: 0.5 });
  expect(helps).toBe(false);
  expect(verdict).toMatch(/does not help.*only reproduces the model/);
  expect(notes.join()).not.toMatch(/Learned/);
  expect(largestError(solve(oscillator, { method: deepStepper("euler", corrector) }), oscillator)).toBeLessThan(0.025);
});

test("trajectories with their own parameters serve a value between them", async () => {
  const series = [0.8, 0.9, 1.1, 1.2].map((k) => ({
    ...measure(configure(withFriction, { t1: 10, set: { k } }), 40),
    params: { k },
  }));
  const { corrector, helps } = await trainOnMeasurements(oscillator, series, { ...quick, step: 0.5 });
  expect(helps).toBe(true);
  expect(corrector.info.ranges.params).toEqual({ k: [0.8, 1.2] });
  const change = { t1: 10, set: { k: 1.05 } };
  const solution = solve(configure(oscillator, change), { method: deepStepper("euler", corrector) });
  expect(largestError(solution, configure(withFriction, change))).toBeLessThan(0.02);
});

test.each([2, 5, 11])("%i rows are said to be too few", async (rows) => {
  const series = [measure(configure(withFriction, { t1: rows }), rows)];
  const { helps, verdict, forecast } = await trainOnMeasurements(oscillator, series, quick);
  expect(helps).toBe(false);
  expect(verdict).toMatch(/too few/);
  expect(forecast.corrected).toBeGreaterThanOrEqual(forecast.model);
});

test("a network that cannot follow the flow is reported", async () => {
  const options = { ...quick, inputs: ["x"], step: 1 };
  const { helps, verdict, warnings } = await trainOnMeasurements(oscillator, [measure(withFriction, 100)], options);
  expect(helps).toBe(false);
  expect(verdict).toMatch(/network loses/);
  expect(warnings.join()).toMatch(/network itself adds/);
});

test.each(["choosing", "training"])("cancelling while %s keeps a corrector", async (phase) => {
  const control = new AbortController();
  const { cancelled, history, corrector } = await trainOnMeasurements(oscillator, [measure(withFriction, 100)], {
    ...quick,
    iterations: 1000,
    signal: control.signal,
    onProgress: (progress) => progress.phase === phase && control.abort(),
  });
  expect(cancelled).toBe(true);
  expect(history.length).toBeLessThan(20);
  expect(solve(oscillator, { method: deepStepper("euler", corrector) }).success).toBe(true);
});

test("the caller's trainer fits the saved network, and a seed repeats it", async () => {
  const trainer = { name: "own", fit: (set, options) => lm.fit(set, { ...options, activation: "sin" }) };
  const train = () => trainOnMeasurements(oscillator, [measure(oscillator, 30)], { ...quick, iterations: 3, trainer });
  const [first, second] = [await train(), await train()];
  expect(first.trainer).toBe("own");
  expect(first.corrector.network.layers[0].activation).toBe("sin");
  expect(second.corrector).toEqual(first.corrector);
});

test.each([
  [{ step: 100 }, /longer than the measurements/],
  [{ step: [1, 0.5] }, /`step`/],
  [{ horizon: 1e-9 }, /`horizon`/],
  [{ samples: 1e9 }, /limit/],
  [{ maxPairs: 1e9 }, /limit/],
  [{ vary: {} }, /vary/],
])("refuses %j", async (options, message) => {
  const training = trainOnMeasurements(oscillator, [measure(oscillator, 30)], options);
  await expect(training).rejects.toThrow(InputError);
  await expect(training).rejects.toThrow(message);
});

describe("a model that is far from the measurements", () => {
  const model = defineProblem({ f: (_t, y, dydt) => dydt.fill(3 - 0.2 * y[0]), y0: [0], t1: 6, states: ["x"] });
  const truth = { ...model, f: (_t, y, dydt) => dydt.fill(3 - 0.8 * y[0]) };
  const series = [measure(truth, 80)];

  test("gets a step short enough for the times between steps to be as good as it says", async () => {
    const { corrector, forecast, warnings } = await trainOnMeasurements(model, series, quick);
    const solution = solve(model, { method: deepStepper("euler", corrector), every: 0.07 });
    expect(warnings.join()).not.toMatch(/Between/);
    expect(largestError(solution, truth)).toBeLessThan(Math.min(0.05, 10 * forecast.states.x.corrected));
  });

  test("is told what a long step costs between steps", async () => {
    const { forecast, warnings } = await trainOnMeasurements(model, series, { ...quick, step: 2 });
    expect(warnings.join()).toMatch(/Between its steps of 2/);
    expect(forecast.corrected).toBeGreaterThan(0.03);
  });
});

describe("where Euler's own error swamps a small network", () => {
  const swing = (_t, y, dydt, p) => dydt.set([y[1], -Math.sin(y[0]) - 0.5 * Math.sin(5 * y[0]) - p[1] * y[1]]);
  const model = defineProblem({ ...oscillator, f: swing, y0: [2.5, 0] });
  const series = [measure(configure(model, { set: { c: 0.02 } }), 200)];
  const options = { ...quick, hidden: [2] };

  test("a free base is changed, and named", async () => {
    const fixed = await trainOnMeasurements(model, series, { ...options, step: 0.5 });
    expect([fixed.helps, fixed.corrector.info.base.name]).toEqual([false, "euler"]);
    const { helps, corrector, notes } = await trainOnMeasurements(model, series, {
      ...options,
      step: 0.5,
      base: "auto",
    });
    expect([helps, corrector.info.base.name]).toEqual([true, "rk4"]);
    expect(notes.join()).toMatch(/Chose rk4 at a step of 0.5/);
  });

  test("a free step is shortened", async () => {
    const { corrector, notes } = await trainOnMeasurements(model, series, options);
    expect(corrector.info.base.name).toBe("euler");
    expect(notes.join()).toMatch(/With euler at a step of .* Chose euler at/);
  });
});
