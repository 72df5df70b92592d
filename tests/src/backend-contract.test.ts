import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  type Activation,
  activations,
  type Corrector,
  deepStepper,
  type GuardMode,
  type InferenceBackend,
  jsBackend,
  type Network,
} from "@deep-euler/deep-stepper";
import { readCorrector, writeCorrector } from "@deep-euler/lte-onnx";
import { onnxRuntimeBackend } from "@deep-euler/lte-onnx/runtime";
import { lm, trainCorrector } from "@deep-euler/lte-trainer";
import { tfjsBackendOn, tfjsTrainer } from "@deep-euler/lte-trainer/tfjs";
import { configure, InputError, solveAsync } from "@deep-euler/ode-core";
import { createRandom } from "@deep-euler/ode-core/sampling";
import { memberStatuses, simdBackend, solveEnsemble } from "@deep-euler/ode-ensemble";
import { nativeBackend } from "@deep-euler/ode-ensemble/native";
import { parseModel } from "@deep-euler/ode-lang";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { float32Backend } from "../../examples/extending/float32-backend.js";
import { engine } from "./engine.fixture.js";

const INFO = { base: { name: "euler", order: 1 }, inputs: ["t", "x", "y"], source: "reference" } as const;

function randomValues(length: number, seed: number) {
  const random = createRandom(seed, "values");
  return new Float64Array(length).map(() => random.normal());
}

function randomNetwork(activation: Activation, alpha?: number, sizes = [3, 7, 5, 2]): Network {
  const layers = sizes.slice(1).map((outputSize, l) => ({
    inputSize: sizes[l],
    outputSize,
    weights: randomValues(sizes[l] * outputSize, l).map((weight) => weight / Math.sqrt(sizes[l])),
    biases: randomValues(outputSize, 20 + l),
    activation: l < sizes.length - 2 ? activation : "identity",
    alpha,
  }));
  const [inputOffset, inputScale, outputScale, outputOffset] = [3, 3, 2, 2].map((size, k) =>
    randomValues(size, 40 + k),
  );
  return { inputOffset, inputScale, layers, outputScale, outputOffset };
}

/** The definition of a network, written out apart from every backend. */
function byDefinition(network: Network, inputs: Float64Array) {
  return Array.from({ length: inputs.length / 3 }, (_, row) => {
    let x = network.inputScale.map((scale, j) => (inputs[3 * row + j] - network.inputOffset[j]) * scale);
    for (const { weights, biases, activation, alpha } of network.layers) {
      const sums = biases.map((bias, i) => x.reduce((sum, value, j) => sum + weights[i * x.length + j] * value, bias));
      x = sums.map((z) => activations[activation].value(z, alpha));
    }
    return [...x.map((value, j) => value * network.outputScale[j] + network.outputOffset[j])];
  }).flat();
}

function expectClose(actual: ArrayLike<number>, expected: ArrayLike<number>, tolerance: number) {
  expect(actual.length).toBe(expected.length);
  const errors = Array.from(expected, (value, i) => Math.abs(actual[i] - value) / Math.max(1, Math.abs(value)));
  expect(Math.max(...errors)).toBeLessThan(tolerance);
}

const model = parseModel("y' = r*y*(1 - y)\nx' = y\npar r=1\ninit y=0.2\n@ total=4\n");
const exact = (start: number, t = 4) => {
  const growth = 1 - start + start * Math.exp(t);
  return [(start * Math.exp(t)) / growth, Math.log(growth)];
};
const INSIDE = [0.1, 0.17, 0.25, 0.33, 0.41, 0.5];
const OUTSIDE = 2.5;
const trained: Record<string, Corrector> = {};

beforeAll(async () => {
  const shared = { vary: { y: [0.1, 0.5] }, step: 0.5, inputs: ["y", "y'"], hidden: [6], samples: 300 } as const;
  const trainers = [
    { trainer: lm, iterations: 30 },
    { trainer: tfjsTrainer({ engine, learningRate: 0.05 }), iterations: 60 },
  ];
  for (const options of trainers) {
    const { corrector } = await trainCorrector(model, { ...shared, ...options });
    trained[options.trainer.name] = readCorrector(writeCorrector(corrector));
  }
});

const backends: InferenceBackend[] = [
  jsBackend,
  simdBackend,
  onnxRuntimeBackend,
  tfjsBackendOn(engine),
  float32Backend,
];
if (spawnSync("cc", ["--version"]).status === 0) {
  const cache = mkdtempSync(join(tmpdir(), "deep-euler-contract-"));
  vi.stubEnv("DEEP_EULER_CACHE", cache);
  afterAll(() => rmSync(cache, { recursive: true, force: true }));
  backends.push(nativeBackend);
}

describe.each(backends)("the $name backend", (backend) => {
  async function infer(network: Network, inputs: Float64Array) {
    const session = await backend.load({ info: INFO, network });
    const outputs = new Float64Array((inputs.length / 3) * 2);
    const pending = session.run(inputs, inputs.length / 3, outputs);
    expect([session.backend, session.synchronous]).toEqual([backend.name, pending === undefined]);
    await pending;
    await session.dispose();
    return { outputs, tolerance: session.precision === "float64" ? 1e-12 : 1e-5 };
  }

  async function expectDefinition(network: Network, inputs: Float64Array, slack = 1) {
    const { outputs, tolerance } = await infer(network, inputs);
    expectClose(outputs, byDefinition(network, inputs), slack * tolerance);
  }

  describe("as a session", () => {
    test.each([...Object.keys(activations).map((name) => [name, undefined]), ["elu", 0.3], ["leakyRelu", 1.5]] as [
      Activation,
      number?,
    ][])("computes %s (alpha %s) near zero and far out", async (activation, alpha) => {
      const rows = randomValues(3 * 22, 1).map((value, k) => (k < 33 ? value : 100 * value));
      await expectDefinition(randomNetwork(activation, alpha), rows, 10);
    });

    test("runs a linear map, and a network of the paper's size", async () => {
      await expectDefinition(randomNetwork("identity", undefined, [3, 2]), randomValues(3 * 5, 2));
      await expectDefinition(randomNetwork("relu", undefined, [3, ...Array(8).fill(80), 2]), randomValues(3 * 5, 2));
    });

    test("takes any number of rows, and touches nothing beyond them", async () => {
      const network = randomNetwork("rational", undefined, [3, 2, 2]);
      const inputs = randomValues(3 * 4200, 3);
      const expected = byDefinition(network, inputs);
      const session = await backend.load({ info: INFO, network });
      for (const count of [3, 0, 4099, 1]) {
        const outputs = new Float64Array(2 * count + 9).fill(7);
        await session.run(inputs, count, outputs);
        expectClose(outputs, [...expected.slice(0, 2 * count), ...Array(9).fill(7)], 1e-5);
      }
      await session.dispose();
      expect(inputs).toEqual(randomValues(3 * 4200, 3));
    });

    test("keeps two sessions apart", async () => {
      const networks = [randomNetwork("tanh"), randomNetwork("relu")];
      const [first, second] = await Promise.all(networks.map((network) => backend.load({ info: INFO, network })));
      const [inputs, outputs] = [randomValues(3, 4), new Float64Array(2)];
      await first.run(inputs, 1, outputs);
      expectClose(outputs, byDefinition(networks[0], inputs), 1e-5);
      await first.dispose();
      await second.run(inputs, 1, outputs);
      expectClose(outputs, byDefinition(networks[1], inputs), 1e-5);
      await second.dispose();
    });

    test.each(Object.keys(activations) as Activation[])(
      "passes NaN through %s, in its own row only",
      async (activation) => {
        const { outputs } = await infer(randomNetwork(activation), randomValues(3 * 3, 5).with(4, NaN));
        expect(Array.from(outputs, Number.isNaN)).toEqual([false, false, true, true, false, false]);
      },
    );

    test.skipIf(backend === onnxRuntimeBackend)("names the operator of a foreign graph", async () => {
      const loading = backend.load({ info: INFO, foreign: { onnx: new Uint8Array(), operator: "Erf" } });
      await expect(loading).rejects.toThrow(InputError);
      await expect(loading).rejects.toThrow(/Erf/);
    });
  });

  async function solveOne(corrector: Corrector, start: number, guard?: GuardMode, on = backend, t1 = 4) {
    const session = await on.load(corrector);
    const method = deepStepper("euler", corrector, { session, guard });
    const solution = await solveAsync(configure(model, { t1, set: { y: start } }), { method });
    await session.dispose();
    return solution;
  }

  async function solveMany(corrector: Corrector, starts: number[], guard?: GuardMode, t1 = 4) {
    const finals: number[] = [];
    const statuses: string[] = [];
    const result = await solveEnsemble(configure(model, { t1 }), {
      ...{ corrector, backend, guard },
      starts: { names: ["y"], values: Float64Array.from(starts) },
      onChunk(chunk) {
        finals.push(...chunk.finals.subarray(0, 2 * chunk.count));
        statuses.push(...Array.from(chunk.statuses.subarray(0, chunk.count), (code) => memberStatuses[code]));
      },
    });
    return { ...result, finals, statuses };
  }

  // Euler's own error on this model is above 0.05.
  describe.each([
    ["lm", 1e-4],
    ["tfjs", 3e-3],
  ])("with a network from %s", (trainer, accuracy) => {
    test("solves one start as js does", async () => {
      const solution = await solveOne(trained[trainer], 0.2);
      expect(solution).toMatchObject({ backend: backend.name, status: "success", fallbacks: 0 });
      expectClose(solution.end.y, exact(0.2), accuracy);
      expectClose(solution.end.y, (await solveOne(trained[trainer], 0.2, undefined, jsBackend)).end.y, 1e-5);
    });

    test("solves an ensemble as js solves each member", async () => {
      const result = await solveMany(trained[trainer], INSIDE);
      expect(result).toMatchObject({ backend: backend.name, count: INSIDE.length, failures: 0, fallbacks: 0 });
      const singles = await Promise.all(INSIDE.map((start) => solveOne(trained[trainer], start, undefined, jsBackend)));
      expectClose(
        result.finals,
        singles.flatMap(({ end }) => [...end.y]),
        1e-5,
      );
    });
  });

  test("reaches an end time off the grid", async () => {
    expectClose((await solveOne(trained.lm, 0.2, undefined, backend, 3.3)).end.y, exact(0.2, 3.3), 1e-4);
    expectClose((await solveMany(trained.lm, [0.2], undefined, 3.3)).finals, exact(0.2, 3.3), 1e-4);
  });

  describe("with a start that training never saw", () => {
    const starts = [0.2, OUTSIDE, 0.3];
    const neighbours = (finals: number[]) =>
      expectClose([...finals.slice(0, 2), ...finals.slice(4)], [...exact(0.2), ...exact(0.3)], 1e-4);

    test("falls back by default", async () => {
      const single = await solveOne(trained.lm, OUTSIDE);
      expect(single.fallbacks).toBeGreaterThan(0);
      expectClose(single.end.y, exact(OUTSIDE), 1e-5);
      const many = await solveMany(trained.lm, starts);
      expect([many.statuses, many.fallbacks]).toEqual([["success", "fallback", "success"], 1]);
      expectClose(
        many.finals,
        starts.flatMap((start) => exact(start)),
        1e-4,
      );
    });

    test("stops that member alone on error", async () => {
      expect((await solveOne(trained.lm, OUTSIDE, "error")).status).toBe("out-of-range");
      const many = await solveMany(trained.lm, starts, "error");
      expect([many.statuses, many.failures]).toEqual([["success", "out-of-range", "success"], 1]);
      neighbours(many.finals);
    });

    test("goes on with the network on warn and off, and says so on warn", async () => {
      const [warned, silent] = [await solveOne(trained.lm, 1.3, "warn"), await solveOne(trained.lm, 1.3, "off")];
      expect([warned.warnings.length, silent.warnings.length, warned.fallbacks]).toEqual([1, 0, 0]);
      expect(warned.end).toEqual(silent.end);
      for (const [guard, status] of [
        ["warn", "extrapolated"],
        ["off", "success"],
      ] as const) {
        const many = await solveMany(trained.lm, [0.2, 1.3], guard);
        expect(many.statuses).toEqual(["success", status]);
        expectClose(many.finals.slice(2), silent.end.y, 1e-4);
      }
    });
  });
});
