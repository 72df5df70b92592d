import { deepStepper } from "@deep-euler/deep-stepper";
import { sampleReference } from "@deep-euler/lte-dataset";
import { configure, referenceSolve, solve } from "@deep-euler/ode-core";
import { lognormal } from "@deep-euler/ode-core/sampling";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { lm } from "../lm/lm.js";
import { trainCorrector } from "./train-corrector.js";

const stiff = parseModel(
  "a' = -k*a + 1e4*b*c\nb' = k*a - 1e4*b*c - 3e7*b^2\nc' = 3e7*b^2\npar k=0.04\ninit a=1\n@ total=40",
);
/** Keeps a training that cannot succeed short. */
const small = { ...lm, mostParameters: 120 };
const run = (problem, corrector) => solve(problem, { method: deepStepper(corrector.info.base.name, corrector) });

test("auto takes a stiff model in 8 steps of hold, keeps its mass, and leaves the tails to the guard", async () => {
  const vary = { k: lognormal(0.04, 0.1) };
  const { corrector, error, notes, usable } = await trainCorrector(stiff, { vary, base: "auto", target: 1e-3 });
  expect(corrector.info).toMatchObject({ base: { name: "hold", order: 0 }, step: [5, 5] });
  expect(corrector.info.ranges?.params.k[1]).toBeCloseTo(0.04 * Math.exp(0.329053), 6);
  expect([usable, error.p99 < 1e-3, notes.join().includes("Chose hold as the `base`.")]).toEqual([true, true, true]);
  for (const k of [0.03, 0.05, 0.06]) {
    const member = configure(stiff, { set: { k } });
    const { end, fallbacks } = run(member, corrector);
    expect(fallbacks > 0).toBe(k === 0.06);
    expect(Math.abs(end.y[0] - referenceSolve(member, { rtol: 1e-8 }).end.y[0])).toBeLessThan(1e-3);
    expect(end.y[0] + end.y[1] + end.y[2]).toBeCloseTo(1, 13);
  }
});

test("a stimulus cuts the long steps, and the network takes those between", async () => {
  const model = parseModel("c' = (t > 1.7)*(t < 6.8) - k*c\npar k=1\ninit c=1\n@ total=17");
  const { corrector, error } = await trainCorrector(model, { vary: { k: [0.5, 1] }, base: "hold", target: 1e-3 });
  expect(corrector.info.step?.[0]).toBeCloseTo(1.7, 9);
  expect(error.p99).toBeLessThan(1e-3);
  const { t, y, fallbacks } = run(model, corrector);
  expect([t.length, fallbacks]).toEqual([11, 0]);
  expect(y[4][0]).toBeCloseTo(1 + (Math.exp(-1.7) - 1) * Math.exp(-5.1), 2);
});

const decay = parseModel("x' = -k*x\npar k=1\ninit x=1\n@ total=6");
const dosed = { ...decay, schedule: [0, 2, 4].map((t) => ({ t, doses: [{ state: 0, amount: 1 }] })) };
const reset = parseModel("x' = -k*x\npar k=1\ninit x=1\nglobal -1 x-0.3 {x=1}\n@ total=6");

test.each([
  ["doses", dosed],
  ["events", reset],
])("with %s, no sample holds a jump, and validation runs with them", async (_name, problem) => {
  const options = { vary: { k: [0.8, 1.2] }, step: 0.25, samples: 200 } as const;
  const { y, p, r } = sampleReference(problem, options);
  const misses = r.map((value, i) => Math.abs(value - y[i] * (Math.exp(-p[i] / 4) - 1 + p[i] / 4) * 16));
  expect(Math.max(...misses)).toBeLessThan(1e-8);
  const { corrector, error } = await trainCorrector(problem, { ...options, hidden: [5], iterations: 40 });
  expect(error.median).toBeLessThan(1e-3);
  expect(run(problem, corrector).end.y[0]).toBeCloseTo(referenceSolve(problem).end.y[0], 3);
});

test("listed starts are covered, their box is not, and other rows give the error", async () => {
  const model = parseModel("u' = -50*(u - v^2)\nv' = -u*v\ninit u=1, v=1\n@ total=0.1");
  const onCurve = (s: number) => [s, 1.001 - s];
  const starts = { names: ["u", "v"], values: Array.from({ length: 800 }, (_, k) => onCurve(0.001 + k / 800)).flat() };
  const { corrector, error, warnings } = await trainCorrector(model, { starts, base: "auto", target: 1e-4 });
  expect(corrector.info).toMatchObject({ step: [0.1, 0.1], validation: { trajectories: 100 } });
  expect([corrector.info.ranges?.starts, error.p99 < 1e-4, warnings]).toEqual([undefined, true, []]);
  const fallbacks = (y0: number[]) => run({ ...model, y0 }, corrector).fallbacks;
  expect([onCurve(0.0123), onCurve(0.4321), [0.9, 0.9], [-0.005, 1]].map(fallbacks)).toEqual([0, 0, 1, 1]);
  const few = { names: ["u"], values: [1, 2] };
  await expect(trainCorrector(model, { starts: few })).rejects.toThrow(/has 2 rows.*at least 64/);
});

test("a corrector that is of no use says so, with a classical setting, unless its iterations were fixed", async () => {
  const model = parseModel("x' = v\nv' = mu*(1 - x^2)*v - x\npar mu=5\ninit x=2\n@ total=20");
  const options = { vary: { mu: [4, 6] }, step: 2, samples: 64, trainer: small } as const;
  const { usable, error, classical } = await trainCorrector(model, options);
  expect([usable, error.p99 >= 1]).toEqual([false, true]);
  expect(classical?.error.p99).toBeLessThan(1e-3);
  expect((await trainCorrector(model, { ...options, iterations: 1 })).usable).toBe(true);
});

test("a large job is announced before its first iteration, and one too large gets advice that works", async () => {
  const chain = (size: number) => ({ f: (_t, y, dydt) => dydt.set(y.map((x) => -x)), y0: Array(size).fill(1), t1: 1 });
  const onProgress = ({ estimatedSeconds }) => {
    if (estimatedSeconds > 1000) throw new Error("announced");
  };
  const options = { step: 0.5, samples: 64, iterations: 5000, onProgress };
  await expect(trainCorrector(chain(100), options)).rejects.toThrow("announced");
  await expect(trainCorrector(chain(2000), options)).rejects.toThrow(/No `hidden` layer is small enough/);
});
