import { parseInputs } from "@deep-euler/deep-stepper/internal";
import { addNoise } from "@deep-euler/lte-dataset";
import { euler } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { NO_DEFECT } from "./defect.js";
import { pairRows, sampleDefect } from "./defect-samples.js";
import { measure, oscillator, withFriction } from "./oscillator.fixture.js";
import { prepareSetup } from "./prepare-setup.js";

function sines(rows) {
  const t = new Float64Array(rows).map((_, i) => (24 * i) / rows);
  return {
    name: "sines",
    t,
    y: new Float64Array(2 * rows).map((_, i) => Math.cos(t[i >> 1] + ((i % 2) * Math.PI) / 2)),
  };
}

test("no forecast or pair shares a time with another fold", () => {
  const { setup } = prepareSetup(oscillator, [measure(withFriction, 200)], euler, {});
  const folds = new Map();
  const use = (fold, times) => {
    for (const t of times) folds.set(t, new Set(folds.get(t)).add(fold));
  };
  for (const { block, start, times } of setup.cases) use(block.fold, [start.t, ...times]);
  for (const { fold, start, end } of pairRows(setup.blocks, setup.survey, 600)) use(fold, [start.t, end]);
  expect(folds.size).toBe(200);
  expect([...folds.values()].every((set) => set.size === 1)).toBe(true);
});

test("pairs show the missing friction, and not the base method's error", () => {
  const { setup } = prepareSetup(oscillator, [measure(withFriction, 200)], euler, {});
  const pairs = pairRows(setup.blocks, setup.survey, 50);
  const samples = sampleDefect(setup, pairs, parseInputs(["v"], oscillator), NO_DEFECT);
  expect(samples.length).toBe(50);
  for (const { inputs, target } of samples) {
    expect(Math.hypot(target[0], target[1] + 0.06 * inputs[0])).toBeLessThan(0.003);
  }
});

test("dense noisy rows are averaged, so that all of them count", () => {
  const { setup, notes } = prepareSetup(oscillator, addNoise([sines(12_000)], { level: 0.05 }), euler, {});
  const [{ t, y }] = setup.paths;
  expect(notes.join()).toMatch(/Averaged/);
  expect(t.length).toBeLessThan(2100);
  expect(Math.hypot(...t.map((time, i) => y[2 * i] - Math.cos(time))) / Math.sqrt(t.length)).toBeLessThan(0.006);
});

test("the default step follows the time scale, but not below the spacing", () => {
  const step = (rows) => prepareSetup(oscillator, [sines(rows)], euler, {}).setup.info.step[0];
  expect([step(1000), step(24)]).toEqual([0.5, 1]);
});
