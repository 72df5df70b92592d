import { deepStepper } from "@deep-euler/deep-stepper";
import { sampleSeries } from "@deep-euler/lte-dataset";
import { builtinProblems, configure, euler, referenceSolve, solve } from "@deep-euler/ode-core";
import { expect, test } from "vitest";
import { trainPaperRecipe } from "./paper-recipe.js";

const problem = configure(builtinProblems.example1, { t1: 5 });
const series = sampleSeries(problem, { points: 30 });
const engine = "wasm";

test("it is the paper's network, on the paper's inputs, from all pairs and with no scaling", async () => {
  const { corrector, trainer, warnings } = await trainPaperRecipe(problem, [series], {
    base: "heun",
    iterations: 1,
    engine,
  });
  const { network, info } = corrector;
  expect(network?.layers.map((layer) => `${layer.outputSize} ${layer.activation}`)).toEqual([
    ...Array(8).fill("80 relu"),
    "1 identity",
  ]);
  expect([network?.inputScale, network?.inputOffset]).toEqual([Float64Array.of(1, 1, 1), new Float64Array(3)]);
  expect(info).toMatchObject({
    inputs: ["t", "t+dt", "y"],
    base: { name: "heun" },
    training: { samples: (30 * 29) / 2 },
  });
  expect(trainer).toBe("tfjs");
  expect(info.validation).toBeUndefined();
  expect(warnings).toEqual([expect.stringContaining("holds no data out")]);
});

test("50 epochs of a smaller network take most of Euler's error away", async () => {
  const fractions: number[] = [];
  const options = { hidden: [16, 16], batchSize: 64, engine } as const;
  const { corrector, error } = await trainPaperRecipe(problem, [series], {
    ...options,
    onProgress: ({ fraction }) => fractions.push(fraction),
  });
  const exact = referenceSolve(problem).end.y[0];
  const miss = (method: typeof euler) => Math.abs(solve(problem, { method, step: 0.5 }).end.y[0] - exact);
  expect(miss(deepStepper(euler, corrector))).toBeLessThan(miss(euler) / 10);
  expect(error.max).toBeGreaterThan(0);
  expect(error.max).toBeLessThan(0.02);
  expect([fractions.length, fractions.at(-1)]).toEqual([50, 1]);
});

test("measurements with parameters of their own are refused", async () => {
  const decay = {
    f: (_t: number, y: Float64Array, dydt: Float64Array, p: Float64Array) => dydt.set([-p[0] * y[0]]),
    y0: [1],
    t1: 1,
    params: { k: 1 },
  };
  const fast = { ...sampleSeries({ ...decay, params: { k: 2 } }, { points: 5 }), params: { k: 2 } };
  await expect(trainPaperRecipe(decay, [fast], { engine })).rejects.toThrow(/own values of k/);
});
