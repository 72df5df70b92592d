import { readFileSync } from "node:fs";
import { deepStepper } from "@deep-euler/deep-stepper";
import { readDataset, writeDataset } from "@deep-euler/lte-dataset";
import { readCorrector, writeCorrector } from "@deep-euler/lte-onnx";
import { trainCorrector } from "@deep-euler/lte-trainer";
import { configure, referenceSolve, solve } from "@deep-euler/ode-core";
import { solveEnsemble } from "@deep-euler/ode-ensemble";
import { parseModel } from "@deep-euler/ode-lang";
import { describe, expect, test } from "vitest";

const stored = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));
const model = parseModel(stored("forced-logistic.ode"));

describe("a corrector in format 1", () => {
  const corrector = readCorrector(stored("corrector-v1.onnx"));
  const method = deepStepper("euler", corrector);

  test("opens whole", () => {
    expect(corrector.info).toMatchObject({
      source: "reference",
      base: { name: "euler", order: 1 },
      inputs: ["sin(2*t)", "cos(2*t)", "x", "x'", "r"],
      model: { states: ["x"], params: { r: 1, push: 0.05 }, fingerprint: model.fingerprint },
      step: [0.5, 0.5],
      ranges: { time: [0, 4], starts: [[0.3, 0.5]], params: { r: [0.9, 1.1] } },
      validation: { p99: expect.closeTo(2e-5, 5), trajectories: 1000 },
      training: { trainer: "lm", seed: 0, samples: 530, precision: "float32" },
    });
    expect(readCorrector(writeCorrector(corrector))).toEqual(corrector);
  });

  test("gives the numbers that it gave when it was written", async () => {
    const { end, fallbacks } = solve(model, { method });
    expect({ x: end.y[0], fallbacks }).toEqual({ x: expect.closeTo(0.9876924971741778, 12), fallbacks: 0 });
    const { mean } = await solveEnsemble(model, { corrector, starts: { names: ["x"], values: [0.4] } });
    expect(mean.x).toBeCloseTo(end.y[0], 5);
  });

  test("still guards its range and refuses other parameters", () => {
    expect(solve(configure(model, { set: { x: 3 } }), { method }).fallbacks).toBeGreaterThan(0);
    expect(() => solve(configure(model, { set: { push: 0.06 } }), { method })).toThrow(/push/);
  });
});

describe("a dataset in format 1", () => {
  const dataset = readDataset(stored("dataset-v1.csv"));

  test("opens whole", () => {
    const { info, count, t, dt, y, slope, p, r, weight, trajectory, heldOut } = dataset;
    expect(info).toMatchObject({ source: "reference", base: { name: "euler" }, step: [0.5, 0.5], seed: 0 });
    expect(count).toBe(40);
    expect([t[1], dt[1], y[1], slope[1], p[2], p[3], r[1], weight[1], trajectory[1], heldOut[1]]).toEqual([
      0, 0.5, 0.32278281734399933, 0.24200910587037555, 1.1071165182135938, 0.05, 0.08530972016625693, 1, 2, 1,
    ]);
    expect(readDataset(writeDataset(dataset))).toEqual(dataset);
  });

  test("still trains a corrector for its model", async () => {
    const { corrector } = await trainCorrector(model, { dataset, hidden: [3], iterations: 60 });
    const missOf = (method) => Math.abs(solve(model, { method, step: 0.5 }).end.y[0] - referenceSolve(model).end.y[0]);
    expect(missOf(deepStepper("euler", corrector, { guard: "off" }))).toBeLessThan(missOf("euler") / 3);
  });
});
