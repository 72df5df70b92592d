import { CorrectorError, deepStepper, jsBackend } from "@deep-euler/deep-stepper";
import { configure, solve } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { describe, expect, test } from "vitest";
import { alone, asFunction, collect, gap, oscillator, ringCorrector, rotate, startsOf } from "../members.fixture.js";

const corrector = ringCorrector();
/** Validated; on the ring; in its empty middle; outside it. */
const starts = startsOf(["x", "v"], [1.5, 0], [0, -1.5], [0.1, 0.1], [4, 0]);
const statusesOf = ({ members }) => members.map(({ status }) => status);
const errorsOf = ({ members }, t) => members.map(({ inputs, finals }) => gap(finals, rotate(inputs, t)));

function lateBackend(calls = []) {
  return {
    name: "late",
    async load(loaded) {
      const session = await jsBackend.load(loaded);
      const run = async (inputs, count, outputs) => {
        await null;
        calls.push(count);
        session.run(inputs, count, outputs);
      };
      return {
        backend: "late",
        precision: "float64",
        synchronous: false,
        run,
        dispose: () => void calls.push("disposed"),
      };
    },
  };
}

describe.each([
  ["the fused kernel", oscillator, undefined, { backend: "simd", fused: true }],
  ["a JavaScript f with SIMD inference", asFunction(oscillator), undefined, { backend: "simd", fused: false }],
  ["the js backend", oscillator, "js", { backend: "js", fused: false }],
  ["an asynchronous backend", oscillator, lateBackend(), { backend: "late", fused: false }],
])("on %s", (_, problem, backend, facts) => {
  const run = (options, changes = {}) =>
    collect(configure(problem, changes), { starts, corrector, backend, ...options });

  test("members that training did not cover are finished classically, and counted", async () => {
    const result = await run();
    expect(result).toMatchObject({
      ...facts,
      failures: 0,
      fallbacks: 2,
      warnings: [expect.stringMatching(/^2 of 4 members left/)],
    });
    expect(statusesOf(result)).toEqual(["success", "success", "fallback", "fallback"]);
    expect(Math.max(...errorsOf(result, 20))).toBeLessThan(1e-6);
  });

  test("warn, error and off do as named", async () => {
    const [warned, stopped, unguarded] = [
      await run({ guard: "warn" }),
      await run({ guard: "error" }),
      await run({ guard: "off" }),
    ];
    expect(statusesOf(warned)).toEqual(["success", "success", "extrapolated", "extrapolated"]);
    expect(warned).toMatchObject({
      mean: unguarded.mean,
      fallbacks: 0,
      warnings: [expect.stringMatching(/extrapolation/)],
    });
    expect(statusesOf(stopped)).toEqual(["success", "success", "out-of-range", "out-of-range"]);
    expect(stopped.failures).toBe(2);
    expect(unguarded.warnings).toEqual([]);
    expect(errorsOf(unguarded, 20)[3]).toBeGreaterThan(1);
  });

  test("an end time off the grid is reached accurately, and is no fallback", async () => {
    const result = await run({}, { t1: 7.4 });
    expect(result.fallbacks).toBe(2);
    expect(Math.max(...errorsOf(result, 7.4))).toBeLessThan(1e-6);
  });

  test("a step or a direction that it was not trained for hands every member over", async () => {
    const halved = await run({ step: 0.5 });
    expect(halved).toMatchObject({
      fallbacks: 4,
      warnings: expect.arrayContaining([expect.stringMatching(/steps of 1, not 0.5/)]),
    });
    const backward = await run({}, { t1: -3.5 });
    expect(backward.fallbacks).toBe(4);
    expect(Math.max(...errorsOf(halved, 20), ...errorsOf(backward, -3.5))).toBeLessThan(1e-6);
  });

  test("a validated start is checked only from the end of the validated span on", async () => {
    const coverage = { ...corrector.info.coverage, centres: [], radii: [] };
    const options = { corrector: ringCorrector({ coverage }), starts: startsOf(["x", "v"], [1.5, 0]) };
    expect(statusesOf(await run(options, { t1: 20.5 }))).toEqual(["success"]);
    const longer = await run(options, { t1: 23 });
    expect(statusesOf(longer)).toEqual(["fallback"]);
    expect(errorsOf(longer, 23)[0]).toBeLessThan(1e-6);
  });

  test("a network that overflows hands over too", async () => {
    const broken = { ...corrector, network: { ...corrector.network, outputScale: Float64Array.of(1e308, 1e308) } };
    const result = await run({ corrector: broken, starts: startsOf(["x", "v"], [1.5, 0]) });
    expect(statusesOf(result)).toEqual(["fallback"]);
    expect(errorsOf(result, 20)[0]).toBeLessThan(1e-6);
  });

  test.each([
    ["reference", "fallback"],
    ["measurements", "warn"],
    ["measurements", "fallback"],
  ])("a member that drifts off the ring ends as under deepStepper: %s, %s", async (source, guard) => {
    const damped = ringCorrector({ source, ranges: { time: [0, 20], params: {} } }, 0.95);
    for (const t1 of [2.5, 19.25]) {
      const result = await run({ corrector: damped, guard }, { t1 });
      for (const member of result.members) {
        const single = solve(alone(configure(problem, { t1 }), member), {
          method: deepStepper("euler", damped, { guard }),
        });
        expect(gap(member.finals, single.end.y)).toBeLessThan(1e-6);
        expect(member.status === "fallback").toBe(single.fallbacks > 0);
      }
      expect(result.members[0].status === "success").toBe(t1 < 3);
    }
  });
});

test("inference is batched over members, and its session is closed", async () => {
  const calls = [];
  await collect(oscillator, { vary: { x: [1.2, 1.8] }, count: 500, corrector, backend: lateBackend(calls) });
  expect(calls).toEqual([...new Array(20).fill(500), "disposed"]);
});

test("drawn members are checked as soon as their ranges pass the validated ones", async () => {
  const result = await collect(oscillator, { vary: { x: [1.2, 4] }, count: 200, corrector });
  expect(result.fallbacks).toSatisfy((count) => count > 100 && count < 170);
  expect(Math.max(...result.members.map(({ inputs, finals }) => gap(finals, rotate([inputs[0], 0], 20))))).toBeLessThan(
    1e-6,
  );
});

test("a parameter outside its trained range is noticed", async () => {
  const ranged = ringCorrector({ ranges: { ...corrector.info.ranges, params: { w: [1, 1] } } });
  const result = await collect(oscillator, { starts: startsOf(["w"], [1], [1.5]), corrector: ranged });
  expect(statusesOf(result)).toEqual(["success", "fallback"]);
  expect(gap(result.members[1].finals, rotate([1.5, 0], 30))).toBeLessThan(1e-6);
});

test("a fallback keeps the relative accuracy of a tiny start", async () => {
  const result = await collect(oscillator, { starts: startsOf(["x", "v"], [1e-12, 1e-12]), corrector });
  expect(errorsOf(result, 20)[0]).toBeLessThan(1e-18);
});

test("other equations, parameters and base methods are refused", async () => {
  const other = parseModel("x' = w*v\nv' = -w*sin(x)\npar w=1");
  await expect(collect(other, { starts, corrector })).rejects.toThrow(CorrectorError);
  await expect(collect(configure(oscillator, { set: { w: 2 } }), { starts, corrector })).rejects.toThrow(
    CorrectorError,
  );
  await expect(collect(oscillator, { vary: { w: [1, 2] }, count: 2, corrector })).rejects.toThrow(/w fixed at 1/);
  await expect(collect(oscillator, { starts, corrector, method: "heun" })).rejects.toThrow(/base method euler/);
  await expect(collect(oscillator, { starts, corrector, rtol: 1e-3 })).rejects.toThrow(/`rtol` has no effect/);
});

test("a corrector that is a function runs on js, and one with no known range says so once", async () => {
  const evaluate = ([x, v], out) => out.set(rotate([x, v], 1).map((value, i) => value - [x + v, v - x][i]));
  const bare = { info: { base: corrector.info.base, inputs: ["x", "v"], source: "imported" }, evaluate };
  const result = await collect(oscillator, { starts, corrector: bare, step: 1 });
  expect(result).toMatchObject({ backend: "js", warnings: [expect.stringMatching(/no training range/)] });
  expect(Math.max(...errorsOf(result, 20))).toBeLessThan(1e-13);
});

test("a dose that takes a validated start out of the trained region is seen by the guard", async () => {
  const dosed = { ...oscillator, schedule: [{ t: 3, doses: [{ state: 0, amount: -5 }] }] };
  const { members } = await collect(dosed, { starts: startsOf(["x"], 1.5), corrector: ringCorrector() });
  const [x, v] = rotate([1.5, 0], 3);
  expect(members[0].status).toBe("fallback");
  expect(gap(members[0].finals, rotate([x - 5, v], 17))).toBeLessThan(1e-6);
});
