import { ComputationError, InputError } from "@deep-euler/ode-core";
import * as tf from "@tensorflow/tfjs-core";
import { expect, test } from "vitest";
import { MAX_BATCH_VALUES } from "../limits.js";
import { lm } from "../lm/lm.js";
import { openEngine } from "./engine.js";
import type { TfjsOptions } from "./options.js";
import { meanError, smoothSet } from "./sets.fixture.js";
import { tfjsTrainer } from "./trainer.js";

const set = smoothSet();
const wasm = (options: TfjsOptions = {}) => tfjsTrainer({ engine: "wasm", learningRate: 0.05, ...options });

test("L2 finds the mean and L1 the median", async () => {
  const targets = Float64Array.of(0, 1, 2, 3, 14);
  const constant = { count: 5, inputSize: 1, outputSize: 1, inputs: new Float64Array(5), targets };
  for (const [loss, expected] of [
    ["l2", 4],
    ["l1", 2],
  ] as const) {
    const { network } = await wasm({ loss }).fit(constant, { hidden: [], iterations: 150 });
    expect(network.layers[0].biases[0] * network.outputScale[0] + network.outputOffset[0]).toBeCloseTo(expected, 2);
  }
});

test("an epoch's loss covers every row once, when the last batch is short", async () => {
  const frozen = wasm({ batchSize: 25, schedule: () => 0 });
  const { network, history } = await frozen.fit(set, {
    hidden: [4],
    iterations: 1,
    standardize: false,
    validation: set,
  });
  expect(history[0].loss).toBeCloseTo(meanError(network, set), 5);
  expect(history[0].validationLoss).toBeCloseTo(meanError(network, set), 5);
});

test("the schedule scales each step", async () => {
  // Far from the targets the L1 gradient is constant, and each step of Adam is then exactly the learning rate.
  const far = { count: 2, inputSize: 1, outputSize: 1, inputs: new Float64Array(2), targets: Float64Array.of(9, 9) };
  const sums = { constant: 4, cosine: 2.5, exponential: 1 + 0.1 ** 0.5 + 0.1 + 0.1 ** 1.5 };
  for (const [schedule, sum] of [...Object.entries(sums), [(fraction: number) => fraction, 1.5]] as [
    TfjsOptions["schedule"],
    number,
  ][]) {
    const { network } = await wasm({ loss: "l1", batchSize: 1, schedule }).fit(far, {
      hidden: [],
      iterations: 2,
      standardize: false,
    });
    expect(network.layers[0].biases[0]).toBeCloseTo(0.05 * sum, 7);
  }
});

test("patience ends a fit that only gets worse on held-out rows, and keeps the best network", async () => {
  const validation = { ...set, targets: set.targets.map((value) => 0.4 * value) };
  const options = { hidden: [4], iterations: 500, validation, standardize: false };
  const { network, history, notes } = await wasm({ patience: 4 }).fit(set, options);
  const losses = history.map((record) => record.validationLoss as number);
  expect(losses.indexOf(Math.min(...losses))).toBe(history.length - 5);
  expect(meanError(network, validation)).toBeCloseTo(Math.min(...losses), 5);
  expect(notes[1]).toMatch(/Stopped early/);
});

test("lm refines its network by orders of magnitude", async () => {
  const rough = await wasm().fit(set, { hidden: [8], iterations: 100 });
  const refined = await lm.fit(set, { initial: rough.network, iterations: 60 });
  expect(meanError(rough.network, set)).toBeLessThan(0.02);
  expect(meanError(refined.network, set)).toBeLessThan(meanError(rough.network, set) / 100);
});

test("a loss beyond float32 gives an error or a note, and never a broken network", async () => {
  const options = { hidden: [4, 4], activation: "identity", iterations: 20 } as const;
  await expect(wasm({ learningRate: 1e30, batchSize: 8 }).fit(set, options)).rejects.toThrow(ComputationError);
  const { network, notes } = await wasm({ schedule: (fraction) => (fraction < 0.5 ? 1 : 1e30) }).fit(set, options);
  expect(notes[1]).toMatch(/an earlier network is kept/);
  expect(meanError(network, set)).toBeLessThan(1);
});

test("no tensor is left, whether a fit finishes, is cancelled or throws", async () => {
  const options = { hidden: [4], iterations: 3, validation: set };
  await openEngine("wasm");
  const before = tf.memory().numTensors;
  const buffers = () => tf.findBackend("wasm").numDataIds();
  const buffersBefore = buffers();
  await wasm().fit(set, options);
  const controller = new AbortController();
  await wasm().fit(set, { ...options, signal: controller.signal, onProgress: () => controller.abort() });
  await expect(wasm({ schedule: () => NaN }).fit(set, options)).rejects.toThrow(/`schedule` must give/);
  expect([tf.memory().numTensors, buffers()]).toEqual([before, buffersBefore]);
});

test.each([
  { engine: "gpu" },
  { loss: "huber" },
  { learningRate: 0 },
  { batchSize: 1.5 },
  { schedule: "linear" },
  { patience: 0 },
  { epochs: 3 },
])("%j is refused", (options) => {
  expect(() => tfjsTrainer(options as never)).toThrow(InputError);
  expect(() => tfjsTrainer(options as never)).toThrow(Object.keys(options)[0]);
});

test("a batch over the limit is refused", async () => {
  const fit = wasm({ batchSize: 20_000 }).fit(smoothSet(20_000), { hidden: [1024] });
  await expect(fit).rejects.toThrow(`limit of ${MAX_BATCH_VALUES}`);
});
