import { expect, test } from "vitest";
import { compileEnsemble, memberStatuses } from "../index.js";
import { gap, oscillator, ringCorrector, rotate } from "../members.fixture.js";

const inputs = Float64Array.of(1.5, 4, 1.3);
const exact = (t) => Array.from(inputs).flatMap((x) => rotate([x, 0], t));
const ways = [
  ["a corrector", { corrector: ringCorrector() }],
  ["fixed steps", { method: "dop853", step: 0.25 }],
  ["adaptive steps", { method: "dop853", rtol: 1e-9 }],
];

test.each(ways)("trajectories are accurate on and off the grid with %s", async (_, options) => {
  const kernel = await compileEnsemble(oscillator, { varied: ["X"], ...options });
  const times = [0, 0.3, 0.3, 1, 2.6, 2.9, 20];
  const out = new Float64Array(6 * times.length);
  kernel.trajectories(inputs, 3, times, out, new Uint8Array(3));
  expect(kernel.names).toEqual(["x"]);
  expect(gap(out, times.flatMap(exact))).toBeLessThan(1e-6);
});

test.each(ways)("members advance in place, past the problem's end, with %s", async (name, options) => {
  const kernel = await compileEnsemble(oscillator, { varied: ["x"], ...options });
  const [states, statuses] = [new Float64Array(6), new Uint8Array(3).fill(9)];
  kernel.start(inputs, 3, states, statuses);
  for (let t = 0; t < 30; t += 2) kernel.advance(inputs, 3, states, statuses, t, t + 2);
  expect(gap(states, exact(30))).toBeLessThan(1e-6);
  expect(Array.from(statuses, (code) => memberStatuses[code])).toEqual([
    "success",
    name === "a corrector" ? "fallback" : "success",
    "success",
  ]);
});

test("retuned kernels share their code but not their steps", async () => {
  const coarse = await compileEnsemble(oscillator, { varied: ["x"], method: "tsit5", step: 0.5 });
  const errorOf = (kernel) => {
    const finals = new Float64Array(6);
    kernel.run(inputs, 3, finals, new Uint8Array(3));
    return gap(finals, exact(20));
  };
  const before = errorOf(coarse);
  expect(errorOf(coarse.retune({ step: 0.25 }))).toBeLessThan(before / 20);
  expect(errorOf(coarse.retune({ rtol: 1e-10, atol: 1e-10 }))).toBeLessThan(1e-8);
  expect(errorOf(coarse)).toBe(before);
});

test("arrays that are too short, and times out of order, are refused", async () => {
  const kernel = await compileEnsemble(oscillator, { varied: ["x"], method: "euler", step: 1 });
  const room = new Float64Array(100);
  expect(() => kernel.run(inputs, 4, room, new Uint8Array(4))).toThrow(/`inputs`.*at least 4/);
  expect(() => kernel.run(inputs, 3, new Float32Array(6), new Uint8Array(3))).toThrow(
    /`finals` must be a Float64Array/,
  );
  for (const times of [[], [2, 1], [21], [NaN]])
    expect(() => kernel.trajectories(inputs, 3, times, room, new Uint8Array(3))).toThrow(/`times`/);
});
