import { lognormal, normal } from "@deep-euler/ode-core/sampling";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { drawMembers, solveEnsemble } from "../index.js";
import { oscillator, ringCorrector } from "../members.fixture.js";

/** The result, and each member's inputs and measures. */
async function study(model, options) {
  const members = [];
  const result = await solveEnsemble(model, {
    ...options,
    audit: 4,
    onChunk({ count, inputs, measures }) {
      const row = (values, m) => [...values.subarray((m * values.length) / count, ((m + 1) * values.length) / count)];
      for (let m = 0; m < count; m++) members.push([row(inputs, m), row(measures, m)]);
    },
  });
  expect(result).toMatchObject({ count: options.count, failures: 0, backend: "simd", fused: true, warnings: [] });
  return { result, members };
}

test("an outbreak's peak is that of its closed form", async () => {
  const outbreak = parseModel("s'=-beta*s*i\ni'=beta*s*i-gamma*i\npar beta=0.4, gamma=0.1\ninit s=0.99\n@ total=100");
  const vary = { beta: [0.3, 0.5], i: [0.005, 0.02] };
  const measures = { peak: "max(i)", when: "argmax(i)", turn: "first(s<gamma/beta)" };
  const { result, members } = await study(outbreak, { vary, count: 501, measures, quantiles: true });
  for (const [[beta, i], [peak, when, turn]] of members) {
    const threshold = 0.1 / beta;
    expect(peak).toBeCloseTo(i + 0.99 - threshold * (1 + Math.log(0.99 / threshold)), 5);
    expect(when).toBeCloseTo(turn, 2);
  }
  expect(result.quantiles.peak["0.5"]).toBe(members.map(([, [peak]]) => peak).sort()[250]);
});

test("patients on repeated doses have the peak, trough and area of the closed form", async () => {
  const doses = parseModel(
    "a'=-cl*a/v\nnext'=0\nglobal 1 t-next {a=a+100; next=next+12}\npar cl=3, v=40\ninit a=100, next=12\n@ total=70",
  );
  const measures = { peak: "max(a/v)", trough: "min(a/v)", area: "integral(a/v)" };
  const { members } = await study(doses, { vary: { cl: lognormal(3, 0.4) }, count: 500, measures });
  for (const [[cl], found] of members) {
    const left = Math.exp((-12 * cl) / 40);
    const last = (100 * (1 - left ** 6)) / (1 - left);
    const exact = [last / 40, (100 * left) / 40, (600 - last * Math.exp((-10 * cl) / 40)) / cl];
    expect(found.map((value, k) => value / exact[k])).toEqual(exact.map(() => expect.closeTo(1, 4)));
  }
});

test("leaky integrate-and-fire cells spike as often as they should", async () => {
  const cell = parseModel("v'=(drive-v)/10\nglobal 1 v-1 {v=0}\npar drive=2\n@ total=200");
  const { members } = await study(cell, { vary: { drive: [0.8, 3] }, count: 500, measures: { spikes: "count(v>1)" } });
  const exact = (drive) => (drive > 1 ? Math.floor(200 / (10 * Math.log(drive / (drive - 1)))) : 0);
  expect(members.map(([, [spikes]]) => spikes)).toEqual(members.map(([[drive]]) => exact(drive)));
});

test("the guard watches the tails of a distribution whose central range was validated", async () => {
  // A corrector that is validated on the central 99.9%, and has seen only other states.
  const { info, network } = ringCorrector();
  const ranges = {
    ...info.ranges,
    starts: [
      [6.7, 13.3],
      [0, 0],
    ],
  };
  const options = { vary: { x: normal(10, 1) }, count: 20_000 };
  const outside = drawMembers(oscillator, options).values.filter((x) => Math.abs(x - 10) > 3.7).length;
  const { fallbacks } = await solveEnsemble(oscillator, {
    ...options,
    corrector: { info: { ...info, ranges }, network },
    audit: 0,
  });
  expect(outside).toBeGreaterThan(0);
  expect(fallbacks).toBeGreaterThanOrEqual(outside);
  expect(fallbacks).toBeLessThan(50);
});

test("a condition that holds at the start for nearly all members is warned of, and the remedy finds its return", async () => {
  const measures = { atOnce: "first(x>0)", some: "first(x>1.5)", again: "first(min(x-0,t-2)>0)" };
  const model = parseModel("x'=v\nv'=-x\n@ total=7");
  const { mean, warnings } = await solveEnsemble(model, { vary: { x: [1, 2] }, count: 50, measures, audit: 0 });
  expect(warnings.filter((text) => text.includes("start time"))).toEqual([
    expect.stringMatching(/^atOnce .* 50 of 50/),
  ]);
  expect(mean.again).toBeCloseTo(1.5 * Math.PI, 4);
});
