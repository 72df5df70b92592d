import { existsSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { InputError } from "@deep-euler/ode-core";
import * as tf from "@tensorflow/tfjs-core";
import { describe, expect, test, vi } from "vitest";
import { tfjsBackend } from "./backend.js";
import { ACTIVATIONS, smoothSet } from "./sets.fixture.js";
import { tfjsTrainer } from "./trainer.js";

const require = createRequire(import.meta.url);
const nativeRoot = dirname(require.resolve("@tensorflow/tfjs-node/package.json"));
const { DEEP_EULER_TFJS_BINDING: binding } = process.env;
const hasBinary =
  Boolean(binding) || (existsSync(join(nativeRoot, "lib")) && readdirSync(join(nativeRoot, "lib")).length > 0);
const set = smoothSet(8);
const SMALL = { hidden: [3], iterations: 1 };
const LARGE = { hidden: [900, 900], iterations: 1 };
const INFO = { base: { name: "euler", order: 1 }, inputs: ["x", "y"], source: "reference" } as const;

test("the first fit chooses no backend for others, prints nothing and adds no handler to the process", async () => {
  const handlers = () => [process.listeners("uncaughtException"), process.listeners("unhandledRejection")];
  const before = handlers();
  const spies = (["log", "info", "warn", "error"] as const).map((name) => vi.spyOn(console, name));
  await tfjsTrainer().fit(set, SMALL);
  expect(spies.flatMap((spy) => spy.mock.calls)).toEqual([]);
  expect(tf.getBackend()).toBeUndefined();
  expect(handlers()).toEqual(before);
});

test("the caller's own backend stays current, also between epochs", async () => {
  const own = new tf.KernelBackend();
  tf.registerBackend("own", () => own);
  await tf.setBackend("own");
  const seen: unknown[] = [];
  await tfjsTrainer().fit(set, { ...SMALL, onProgress: () => seen.push(tf.backend() === own) });
  expect([...seen, tf.getBackend()]).toEqual([true, "own"]);
});

test("a session survives the caller's own start of the wasm backend", async () => {
  const { network } = await tfjsTrainer().fit(set, SMALL);
  const session = await tfjsBackend.load({ info: INFO, network });
  const [before, after] = [new Float64Array(2), new Float64Array(2)];
  session.run(set.inputs, 1, before);
  await tf.setBackend("wasm");
  // tf.ready() calls the factory again, and would bind the kernels to whatever that returns.
  expect((await tf.findBackendFactory("wasm")()) === tf.backend()).toBe(true);
  expect(tf.tidy(() => tf.add(1, 2).arraySync())).toBe(3);
  session.run(set.inputs, 1, after);
  const tensors = tf.memory().numTensors;
  session.dispose();
  expect(after).toEqual(before);
  expect([tensors, tf.memory().numTensors]).toEqual([4, 0]);
});

test("auto takes wasm for a small network", async () => {
  const { notes } = await tfjsTrainer().fit(set, SMALL);
  expect(notes).toEqual([expect.stringMatching(/wasm backend, which is the faster/)]);
});

// The workspace installs @tensorflow/tfjs-node without its binary. .ci/checks/tensorflow.mjs builds one, and runs this.
describe.skipIf(hasBinary)("without the native binary", () => {
  test("auto takes wasm for a large network too, and says why", async () => {
    const { notes } = await tfjsTrainer().fit(set, LARGE);
    expect(notes).toEqual([expect.stringMatching(/wasm backend, because .* is installed without its native binary/)]);
  });

  test("a demand for it gets the remedy", async () => {
    const fit = tfjsTrainer({ engine: "node" }).fit(set, SMALL);
    await expect(fit).rejects.toThrow(InputError);
    await expect(fit).rejects.toThrow(/without its native binary.*npm install @tensorflow\/tfjs-node/);
  });
});

describe.runIf(hasBinary)("with the native binary", () => {
  test("auto takes it for a large network, and the caller's TensorFlow.js cannot come upon it", async () => {
    const current = tf.getBackend();
    const { notes } = await tfjsTrainer().fit(set, LARGE);
    expect(notes).toEqual([expect.stringMatching(/ran on @tensorflow\/tfjs-node, which is the faster/)]);
    expect([tf.getBackend(), tf.findBackendFactory("tensorflow"), tf.findBackend("tensorflow")]).toEqual([
      current,
      null,
      null,
    ]);
  });

  test.each(ACTIVATIONS)("it trains the same %s network as wasm", async (activation) => {
    const [native, wasm] = await Promise.all(
      (["node", "wasm"] as const).map((engine) =>
        tfjsTrainer({ engine }).fit(set, { hidden: [5], iterations: 5, activation }),
      ),
    );
    expect([...native.network.layers[0].weights]).toEqual(
      [...wasm.network.layers[0].weights].map((w) => expect.closeTo(w, 5)),
    );
  });
});

test("a native backend that loads and then fails its first operation is not taken", async () => {
  const broken = { instance: new tf.KernelBackend(), within: (work) => work() };
  vi.doMock("./native-backend.js", async (original) => ({
    ...(await original()),
    loadNativeBackend: async () => broken,
  }));
  vi.resetModules();
  const fresh = await import("./engine.js");
  const { note } = await fresh.openEngine("auto", { task: "inference", layers: [{ weights: { length: 1e6 } }] });
  expect(note).toMatch(/wasm backend, because .* does not work here \(.*not yet implemented/);
  vi.doUnmock("./native-backend.js");
});

test("tfjs-node registers every kernel that training and inference run", async () => {
  require("@tensorflow/tfjs-node/dist/register_all_kernels");
  const native = tf.getKernelsForBackend("tensorflow").map((kernel) => kernel.kernelName);
  const runKernel = vi.spyOn(tf.engine(), "runKernel");
  for (const activation of ACTIVATIONS) {
    const { network } = await tfjsTrainer().fit(set, { ...SMALL, activation, validation: set });
    const session = await tfjsBackend.load({ info: INFO, network });
    session.run(set.inputs, set.count, new Float64Array(set.targets.length));
    session.dispose();
  }
  const used = new Set(runKernel.mock.calls.map(([name]) => name));
  expect(used).toContain(tf.BatchMatMul);
  expect([...used].filter((name) => !native.includes(name))).toEqual([]);
});
