import type { Network } from "@deep-euler/deep-stepper";
import { InputError } from "@deep-euler/ode-core";
import { describe, expect, test } from "vitest";
import type { FitOptions } from "../trainer.js";
import { lm } from "./lm.js";
import { largestError, smoothRows } from "./rows.fixture.js";

const rows = smoothRows(250);
const weightsOf = (network: Network) => network.layers.flatMap((layer) => [...layer.weights]);

describe("lm", () => {
  test("fits a smooth function to many digits, on rows that it never saw", async () => {
    const { network, history } = await lm.fit(rows, { iterations: 60 });
    expect(largestError(network, smoothRows(200, 1))).toBeLessThan(1e-4);
    expect(history.every(({ loss }, k) => k === 0 || loss < history[k - 1].loss)).toBe(true);
  });

  test("gives one network for one seed, and another for another", async () => {
    const [a, b, c] = await Promise.all([3, 3, 4].map((seed) => lm.fit(rows, { seed, iterations: 3 })));
    expect(a.network).toEqual(b.network);
    expect(a.network).not.toEqual(c.network);
  });

  test("with no hidden layer, weight decay is ridge regression and rows count by their weights", async () => {
    const set = {
      count: 3,
      inputSize: 1,
      outputSize: 1,
      inputs: Float64Array.of(-1, 1, 5),
      targets: Float64Array.of(-2, 2, 99),
    };
    const weights = Float64Array.of(7, 7, 0);
    const { network } = await lm.fit({ ...set, weights }, { hidden: [], weightDecay: 0.25, standardize: false });
    // The loss is (w − 2)² + b² + w²/4.
    expect(network.layers[0].weights[0]).toBeCloseTo(1.6, 6);
    expect(network.layers[0].biases[0]).toBeCloseTo(0, 6);
  });

  test("reproduces a constant target, and ignores a constant input", async () => {
    const set = {
      ...rows,
      inputs: rows.inputs.map((x, k) => (k % 2 ? 4 : x)),
      targets: rows.targets.map((x, k) => (k % 2 ? x : 7)),
    };
    const { network } = await lm.fit(set, { hidden: [4], iterations: 20 });
    expect([network.inputScale[1], network.outputScale[0], network.outputOffset[0]]).toEqual([0, 0, 7]);
    expect(weightsOf(network).every(Number.isFinite)).toBe(true);
  });

  test("keeps within weightClip and weightNorm, and still learns", async () => {
    const clipped = await lm.fit(rows, { hidden: [6], iterations: 40, weightClip: 1 });
    expect(Math.max(...weightsOf(clipped.network).map(Math.abs))).toBe(1);
    expect(clipped.history.at(-1)?.loss).toBeLessThan(0.05);
    const normed = await lm.fit(rows, { hidden: [6], iterations: 40, weightNorm: 5 });
    const norms = normed.network.layers.flatMap(({ weights, inputSize, biases }) =>
      Array.from(biases, (_, i) =>
        weights.subarray(i * inputSize, (i + 1) * inputSize).reduce((s, w) => s + Math.abs(w), 0),
      ),
    );
    expect(Math.max(...norms)).toBeCloseTo(5, 3);
    expect(normed.history.at(-1)?.loss).toBeLessThan(0.1);
  });

  test("continues from an initial network without changing it", async () => {
    const first = await lm.fit(rows, { hidden: [5, 5], activation: "tanh", iterations: 5 });
    const before = structuredClone(first.network);
    const second = await lm.fit(rows, { initial: first.network, iterations: 5 });
    expect(first.network).toEqual(before);
    expect(second.history[0].loss).toBeLessThan(first.history[4].loss);
    expect(second.network.layers[0].activation).toBe("tanh");
  });

  test("returns the network that was best on the validation rows", async () => {
    const networks: Network[] = [];
    const { network, history } = await lm.fit(smoothRows(30, 0, 0.3), {
      validation: smoothRows(100, 1),
      iterations: 30,
      onProgress: (progress) => networks.push(progress.network()),
    });
    const losses = history.map(({ validationLoss }) => validationLoss as number);
    const best = losses.indexOf(Math.min(...losses));
    expect(best).toBeLessThan(losses.length - 1);
    expect(network).toEqual(networks[best]);
  });

  test("lets a timer cancel it, and tells that from being told to stop", async () => {
    const cancelled = await lm.fit(rows, { hidden: [16, 16], iterations: 100_000, signal: AbortSignal.timeout(1) });
    expect(cancelled.cancelled).toBe(true);
    const stopped = await lm.fit(rows, { onProgress: ({ iteration }) => (iteration === 2 ? "stop" : undefined) });
    expect([stopped.cancelled, stopped.history.length]).toEqual([false, 2]);
  });

  test.each<[FitOptions, RegExp]>([
    [{ hidden: Array(8).fill(80) }, /lm fits at most 4000.*tfjs/],
    [{ hidden: [0] }, /`hidden`/],
    [{ hidden: [1025] }, /`hidden`/],
    [{ hidden: Array(65).fill(1) }, /`hidden`/],
    [{ iterations: 1e8 }, /`iterations`/],
    [{ activation: "tahn" as never }, /must be tanh/],
    [{ weightDecay: -1 }, /`weightDecay`/],
    [{ weightClip: 0 }, /`weightClip`/],
    [{ epochs: 3 } as never, /epochs/],
    [{ validation: { ...rows, inputSize: 1 } }, /`validation` has 1 inputs/],
  ])("refuses bad options (%#)", async (options, message) => {
    const fit = lm.fit(rows, options);
    await expect(fit).rejects.toThrow(InputError);
    await expect(fit).rejects.toThrow(message);
  });

  test("names a row that is not finite", async () => {
    await expect(lm.fit({ ...rows, targets: rows.targets.with(5, Number.NaN) })).rejects.toThrow(/row 3 of targets/);
  });

  test("refuses a fit that would not fit in memory", async () => {
    const wide = {
      count: 1,
      inputSize: 1900,
      outputSize: 1,
      inputs: new Float64Array(1900),
      targets: Float64Array.of(1),
    };
    await expect(lm.fit(wide, { hidden: [2] })).rejects.toThrow(/limit is 1024 MB/);
  });
});
