import { deepStepper } from "@deep-euler/deep-stepper";
import { createCoverageTest } from "@deep-euler/deep-stepper/internal";
import { sampleReference } from "@deep-euler/lte-dataset";
import { ComputationError, configure, defineProblem, referenceSolve, solve } from "@deep-euler/ode-core";
import { createRandom, drawProblem, trajectoryError } from "@deep-euler/ode-core/sampling";
import { parseModel } from "@deep-euler/ode-lang";
import { beforeAll, describe, expect, test } from "vitest";
import { lm } from "../lm/lm.js";
import type { Trainer } from "../trainer.js";
import type { Training } from "../training.js";
import { trainCorrector } from "./train-corrector.js";
import type { TrainOptions } from "./train-options.js";
import { validateCorrector } from "./validate-corrector.js";

const decay = defineProblem({ f: (_t, y, dydt) => dydt.fill(-5 * y[0]), y0: [1], t1: 8, states: ["y"] });
const QUICK = { hidden: [3], iterations: 20, samples: 100 };

describe("Lotka–Volterra with default settings", () => {
  const model = parseModel("prey' = prey - prey*pred\npred' = -pred + prey*pred\ninit prey=2, pred=1\n@ total=25");
  const vary = { prey: [1.5, 2.5], pred: [0.75, 1.25] } as const;
  let training: Training;
  beforeAll(async () => {
    training = await trainCorrector(model, { vary, step: 1 });
  });

  test("meets 1e-4 on new starts, as it reports", () => {
    const fresh = validateCorrector(model, training.corrector, { count: 100, seed: 7 });
    expect(fresh.p99).toBeLessThan(1e-4);
    expect(fresh.p99).toBeLessThan(2 * training.error.p99);
    expect(training.error.p99).toBeLessThan(1e-4);
    expect(training.warnings).toEqual([]);
    expect(training.corrector.info.inputs).toEqual(["prey", "pred", "prey'", "pred'"]);
  });

  test("covers the ring of orbits and not its middle, so that no start goes far wrong", () => {
    const covers = createCoverageTest(training.corrector.info, model);
    expect([covers(0, [2, 1], []), covers(0, [1, 1], []), covers(0, [5, 5], [])]).toEqual([true, false, false]);
    const method = deepStepper("euler", training.corrector);
    const random = createRandom(0, "near the ring");
    for (let k = 0; k < 40; k++) {
      const member = drawProblem(model, { prey: [0.3, 3], pred: [0.3, 2] }, random);
      const { t, y } = solve(member, { method });
      expect(trajectoryError(y, referenceSolve(member, { tEval: t }).y, [2.5, 2.5])).toBeLessThan(1e-3);
    }
  });

  test("stays accurate along the rim of the ring, where the errors of many steps add up", () => {
    const method = deepStepper("euler", training.corrector);
    const random = createRandom(0, "on the rim");
    for (let k = 0; k < 400; k++) {
      const member = drawProblem(model, { prey: [0.28, 0.36], pred: [0.42, 0.55] }, random);
      const [ours, exact] = [solve(member, { method }), referenceSolve(member)];
      expect(trajectoryError([ours.end.y], [exact.end.y], [1, 1])).toBeLessThan(3e-4);
    }
  });
});

describe("trainCorrector", () => {
  test("makes y' = −5y decay at a step of 0.8, where Euler diverges", async () => {
    const { corrector } = await trainCorrector(decay, { ...QUICK, vary: { y: [-1, 1] }, step: 0.8, iterations: 40 });
    expect(Math.abs(solve(decay, { method: "euler", step: 0.8 }).end.y[0])).toBeGreaterThan(1e4);
    const { t, y } = solve(decay, { method: deepStepper("euler", corrector, { guard: "off" }) });
    t.forEach((time, k) => {
      expect(y[k][0]).toBeCloseTo(Math.exp(-5 * time), 4);
    });
    expect(corrector.info.training?.precision).toBe("float64");
  });

  test("learns a forced model with a varied parameter from phases, and finds that float32 will do", async () => {
    const model = parseModel("x' = -k*x + cos(2*t)\npar k=1\ninit x=0\n@ total=6");
    const { corrector, error } = await trainCorrector(model, { vary: { K: [0.8, 1.2] }, step: 0.5, samples: 600 });
    expect(corrector.info.inputs).toEqual(["sin(2*t)", "cos(2*t)", "x", "x'", "k"]);
    expect(error.p99).toBeLessThan(1e-4);
    expect(corrector.info.training?.precision).toBe("float32");
  });

  test("runs backward in time over a range of steps, with nothing varied", async () => {
    const problem = defineProblem({ f: (t, y, dydt) => dydt.fill(t * y[0]), y0: [1], t0: 1, t1: 0 });
    const options = { base: "heun", step: [0.1, 0.25], hidden: [6], iterations: 40, samples: 200 } as const;
    const { corrector, notes } = await trainCorrector(problem, options);
    expect(corrector.info).toMatchObject({ step: [-0.25, -0.1], inputs: ["t", "dt", "y1", "y1'"] });
    const { end, fallbacks } = solve(problem, { method: deepStepper("heun", corrector), step: 0.2 });
    expect([end.y[0], fallbacks]).toEqual([expect.closeTo(Math.exp(-0.5), 5), 0]);
    expect(notes.join()).toMatch(/this one trajectory/);
  });

  test("says when starts have no solution or the result is poor, and then vouches for no start", async () => {
    const problem = defineProblem({ f: (_t, y, dydt) => dydt.fill(Math.sqrt(y[0]) ** 3), y0: [1], t1: 1 });
    const options = { ...QUICK, vary: { y1: [-0.5, 2] }, step: 0.5, hidden: [1], iterations: 1 } as const;
    const { corrector, warnings } = await trainCorrector(problem, options);
    expect(warnings).toEqual([expect.stringMatching(/no accurate solution/), expect.stringMatching(/is poor/)]);
    expect(corrector.info.ranges?.starts).toBeUndefined();
  });

  test("keeps the best network when cancelled, and has none to keep before training", async () => {
    const stop = new AbortController();
    let iterations = 0;
    const options = { step: 0.1, samples: 100, signal: stop.signal };
    const short = configure(decay, { t1: 1 });
    const onProgress: TrainOptions["onProgress"] = ({ phase }) =>
      phase === "training" && ++iterations === 10 && stop.abort();
    const { cancelled, history, error } = await trainCorrector(short, { ...options, onProgress });
    expect([cancelled, history.length]).toEqual([true, 10]);
    expect(error.max).toBeLessThan(1e-2);
    await expect(trainCorrector(short, options)).rejects.toThrow(ComputationError);
  });

  test("takes its settings from a dataset, and gives another trainer the held-out rows to choose by", async () => {
    const dataset = sampleReference(configure(decay, { t1: 1 }), { base: "midpoint", step: 0.25, samples: 80 });
    const counts: unknown[] = [];
    const trainer: Trainer = {
      name: "mine",
      fit(set, options) {
        counts.push(set.count, options?.validation?.count);
        return lm.fit(set, options);
      },
    };
    const { info } = (await trainCorrector(decay, { dataset, trainer, hidden: [3], iterations: 5 })).corrector;
    expect(counts).toEqual([70, 10]);
    expect(info).toMatchObject({ base: { name: "midpoint" }, ranges: { time: [0, 1] }, training: { trainer: "mine" } });
    await expect(trainCorrector(decay, { dataset, step: 1 })).rejects.toThrow(/`step` is settled/);
    await expect(trainCorrector(decay, { dataset, base: "rk4" })).rejects.toThrow(/base method midpoint/);
    const other = { ...decay, f: (_t: number, y: Float64Array, dydt: Float64Array) => dydt.fill(-y[0]) };
    await expect(trainCorrector(other, { dataset })).rejects.toThrow(/other equations/);
  });

  test.each<[TrainOptions, RegExp]>([
    [{ hiden: [3] } as never, /hidden/],
    [{ inputs: ["z"] }, /"z", is nothing in the model/],
    [{ target: 0 }, /`target`/],
    [{ trainer: "lm" as never }, /`trainer`/],
    [{ hidden: [80, 80] }, /lm fits at most/],
  ])("refuses bad options before it samples (%#)", async (options, message) => {
    await expect(trainCorrector(decay, { ...options, onProgress: () => expect.unreachable() })).rejects.toThrow(
      message,
    );
  });
});

test("validateCorrector finds an exact corrector exact, and refuses too many trajectories", () => {
  // Euler takes y to 0 in a step of 0.2.
  const r = Math.exp(-1) / 0.2 ** 2;
  const info = { source: "imported", base: { name: "euler", order: 1 }, inputs: ["y"], step: [0.2, 0.2] } as const;
  const corrector = { info, evaluate: (inputs: Float64Array, out: Float64Array) => out.fill(r * inputs[0]) };
  const validation = validateCorrector(decay, corrector, { vary: { y: [1, 2] }, count: 5 });
  expect([validation.max < 1e-10, validation.trajectories]).toEqual([true, 5]);
  expect(validateCorrector(decay, corrector, { step: 0.1 }).max).toBeGreaterThan(1e-2);
  expect(() => validateCorrector(decay, corrector, { count: 1e6 })).toThrow(/`count`/);
});

test("the trained region holds solutions that lie on a thin sheet", async () => {
  const model = parseModel("v' = v - v^3/3 - w + 0.5\nw' = 0.08*(v + 0.7 - 0.8*w)\ninit v=-1\n@ total=100");
  const { corrector } = await trainCorrector(model, { vary: { v: [-1.5, -0.5], w: [-0.25, 0.25] }, step: 1 });
  const solution = solve({ ...model, t1: 200 }, { method: deepStepper("euler", corrector) });
  expect(solution.fallbacks).toBe(0);
  expect(trajectoryError(solution.y, referenceSolve({ ...model, t1: 200 }, { every: 1 }).y, [2, 1.4])).toBeLessThan(
    1e-3,
  );
});

test("samples on which the base method blows up are left out", () => {
  const wild = {
    name: "wild",
    order: 1,
    bind: () => ({ step: (_t, y, _h, out) => out.fill(y[0] > 0.5 ? 1e200 : y[0]) }),
  };
  const { r } = sampleReference(decay, { base: wild, step: 0.5, samples: 50 });
  expect(Math.max(...r.map(Math.abs))).toBeLessThan(10);
});
