import { activations, checkNetwork, type Network, networkEvaluator } from "@deep-euler/deep-stepper";
import { readCorrector, writeCorrector } from "@deep-euler/lte-onnx";
import { type FitProgress, lm, type TrainingSet } from "@deep-euler/lte-trainer";
import { tfjsTrainer } from "@deep-euler/lte-trainer/tfjs";
import { InputError } from "@deep-euler/ode-core";
import { createRandom } from "@deep-euler/ode-core/sampling";
import { describe, expect, test } from "vitest";
import { engine } from "./engine.fixture.js";

/** Inputs around 1,000 and targets of size 0.001, which a trainer that does not scale them cannot fit. */
function makeSet(seed: number, count = 64): TrainingSet {
  const random = createRandom(seed, "rows");
  const unit = new Float64Array(2 * count).map(() => 2 * random.uniform() - 1);
  const targets = unit.map((u, k) => 1e-3 * (k % 2 ? u * unit[k - 1] : Math.sin(u) + unit[k + 1]));
  return { count, inputSize: 2, outputSize: 2, inputs: unit.map((u) => 1000 + 50 * u), targets };
}

/** The mean squared error, in the network's scaled units. */
function lossOf(network: Network, { count, inputs, targets }: TrainingSet) {
  const evaluate = networkEvaluator(network);
  const out = new Float64Array(2);
  let sum = 0;
  for (let i = 0; i < count; i++) {
    evaluate(inputs.subarray(2 * i, 2 * i + 2), out);
    for (const j of [0, 1]) sum += ((out[j] - targets[2 * i + j]) / network.outputScale[j]) ** 2;
  }
  return sum / (2 * count);
}

const set = makeSet(1);
const unseen = makeSet(2);
const allWeights = ({ layers }: Network) => layers.flatMap(({ weights }) => [...weights]);

describe.each([
  { trainer: lm, enough: 25 },
  { trainer: tfjsTrainer({ engine, learningRate: 0.05 }), enough: 120 },
])("the $trainer.name trainer", ({ trainer, enough }) => {
  const FULL = { hidden: [6], iterations: enough };
  const BRIEF = { hidden: [4], iterations: 5 };

  test("fits raw rows so that unseen ones are right too, and leaves them as they were", async () => {
    const { network, history, cancelled } = await trainer.fit(set, FULL);
    expect(lossOf(network, unseen)).toBeLessThan(0.05);
    expect(history.at(-1)?.loss).toBeCloseTo(lossOf(network, set), 4);
    expect(cancelled).toBe(false);
    expect(set).toEqual(makeSet(1));
  });

  test.each(Object.keys(activations))(
    "lowers the loss of a deep network with %s, and it can be saved",
    async (name) => {
      const activation = name as keyof typeof activations;
      const { network, history } = await trainer.fit(set, { hidden: [4, 3, 5], activation, iterations: 8 });
      const shape = network.layers.map((layer) => `${layer.outputSize} ${layer.activation}`);
      expect(shape).toEqual([`4 ${name}`, `3 ${name}`, `5 ${name}`, "2 identity"]);
      expect(lossOf(network, set)).toBeLessThan(history[0].loss);
      const info = { base: { name: "euler", order: 1 }, inputs: ["x", "y"], source: "reference" } as const;
      expect(readCorrector(writeCorrector({ info, network })).network).toEqual(network);
    },
  );

  test("gives the same network for the same seed only", async () => {
    const [a, b, c] = await Promise.all([0, undefined, 1].map((seed) => trainer.fit(set, { ...BRIEF, seed })));
    expect(b.network).toEqual(a.network);
    expect(c.network).not.toEqual(a.network);
  });

  test("reports each iteration with a network that stays as it was, and stops when told", async () => {
    const seen: [FitProgress, Network][] = [];
    const { history, cancelled } = await trainer.fit(set, {
      ...BRIEF,
      onProgress: (progress) => (seen.push([progress, progress.network()]) === 3 ? "stop" : undefined),
    });
    expect(seen.map(([{ iteration, iterations }]) => `${iteration}/${iterations}`)).toEqual(["1/5", "2/5", "3/5"]);
    expect(history.map(({ loss }) => loss)).toEqual(seen.map(([{ loss }]) => loss));
    expect(seen[0][1]).not.toEqual(seen[2][1]);
    expect(cancelled).toBe(false);
  });

  test("keeps what it has learned when it is cancelled", async () => {
    const controller = new AbortController();
    const { network, history, cancelled } = await trainer.fit(set, {
      ...FULL,
      signal: controller.signal,
      onProgress: ({ iteration }) => iteration === 10 && controller.abort(),
    });
    expect([cancelled, history.length]).toEqual([true, 10]);
    expect(lossOf(network, set)).toBeLessThan(history[0].loss);
  });

  test("hears a signal from the event loop", async () => {
    const large = { hidden: [16, 16], iterations: 1_000_000, signal: AbortSignal.timeout(1) };
    const { network, cancelled } = await trainer.fit(makeSet(3, 1000), large);
    expect(cancelled).toBe(true);
    expect(() => checkNetwork(network)).not.toThrow();
  });

  test("returns the network that was best on the held-out rows, and never fits them", async () => {
    const validation = { ...unseen, targets: unseen.targets.map((value) => value / 2) };
    const options = { ...FULL, iterations: 20 };
    const { network, history } = await trainer.fit(set, { ...options, validation });
    const losses = history.map(({ validationLoss }) => validationLoss as number);
    expect(lossOf(network, validation)).toBeLessThan(Math.min(...losses) + 1e-5);
    expect(lossOf(network, validation)).toBeLessThan(losses[losses.length - 1] - 1e-3);
    expect(history.map(({ loss }) => loss)).toEqual((await trainer.fit(set, options)).history.map(({ loss }) => loss));
  });

  test("ignores rows of weight 0", async () => {
    const weights = new Float64Array(set.count).map((_, i) => i % 4 && 1);
    const spoil = (value: number) => ({
      ...set,
      weights,
      targets: set.targets.map((y, k) => (weights[k >> 1] ? y : value)),
    });
    const [a, b] = await Promise.all([trainer.fit(spoil(1), BRIEF), trainer.fit(spoil(-1), BRIEF)]);
    expect(b.network).toEqual(a.network);
  });

  test("continues from a network, with its shape and scaling, and leaves it as it was", async () => {
    const { network: initial } = await trainer.fit(set, { ...BRIEF, activation: "silu" });
    const copy = structuredClone(initial);
    const { network, history } = await trainer.fit(unseen, { initial, iterations: 20 });
    expect(initial).toEqual(copy);
    expect(network).toMatchObject({
      inputOffset: copy.inputOffset,
      layers: [{ activation: "silu", outputSize: 4 }, {}],
    });
    expect(history[0].loss).toBeLessThan(1.001 * lossOf(initial, unseen));
    expect(lossOf(network, unseen)).toBeLessThan(lossOf(initial, unseen));
  });

  test("can leave the rows unscaled", async () => {
    const { network } = await trainer.fit(set, { ...BRIEF, standardize: false });
    expect([...network.inputOffset, ...network.inputScale, ...network.outputScale]).toEqual([0, 0, 1, 1, 1, 1]);
  });

  test("minimises the mean loss plus weightDecay times the squared weights", async () => {
    // For y = x, scaled to a variance of 1, the loss (1 − w)² + λw² is least at w = 1 / (1 + λ).
    const line = {
      count: 2,
      inputSize: 1,
      outputSize: 1,
      inputs: Float64Array.of(-1, 1),
      targets: Float64Array.of(-1, 1),
    };
    const { network } = await trainer.fit(line, { hidden: [], iterations: enough, weightDecay: 3 });
    expect(network.layers[0].weights[0]).toBeCloseTo(0.25, 2);
  });

  test("keeps to weightClip and weightNorm", async () => {
    const clipped = await trainer.fit(set, { ...BRIEF, weightClip: 0.2 });
    expect(Math.max(...allWeights(clipped.network).map(Math.abs))).toBe(0.2);
    const { network } = await trainer.fit(set, { ...BRIEF, weightNorm: 0.5 });
    const norms = network.layers.flatMap(({ weights, biases, inputSize }) => [
      ...biases.map((_, i) =>
        weights.subarray(i * inputSize, (i + 1) * inputSize).reduce((sum, w) => sum + Math.abs(w), 0),
      ),
    ]);
    expect(Math.max(...norms)).toBeCloseTo(0.5, 10);
  });

  test.each([
    [set, { hiden: [4] }, /hiden/],
    [set, { hidden: [0] }, /`hidden`/],
    [set, { activation: "tan" }, /tanh/],
    [{ ...set, count: 0 }, {}, /at least one row/],
    [{ ...set, targets: set.targets.with(5, NaN) }, {}, /row 3 of targets/],
  ])("refuses bad input %#", async (rows, options, message) => {
    const fit = trainer.fit(rows, options as never);
    await expect(fit).rejects.toThrow(InputError);
    await expect(fit).rejects.toThrow(message);
  });
});
