import { ComputationError, defineProblem, InputError } from "@deep-euler/ode-core";
import { describe, expect, test } from "vitest";
import { defineFamily } from "./family.js";
import { type ReferenceSampleOptions, sampleReference } from "./sample-reference.js";
import { spreadRows } from "./spread.js";

const decay = defineProblem({ f: (_t, y, dydt, p) => dydt.fill(-p[0] * y[0]), y0: [1], t1: 2, params: { k: 1 } });
const vary = { y1: [1, 2], k: [0, 3] } as const;

describe("sampleReference", () => {
  test.each([
    ["euler", 1, (z: number) => 1 + z],
    ["heun", 2, (z: number) => 1 + z + z ** 2 / 2],
  ])("gives the exact R of %s over ranges of starts, parameters and step", (base, order, growth) => {
    const { count, y, p, dt, r, slope, weight, info } = sampleReference(decay, {
      vary,
      base,
      step: [0.1, 0.5],
      samples: 80,
    });
    expect([count, info.step, info.ranges]).toEqual([
      80,
      [0.1, 0.5],
      { time: [0, 2], starts: [[1, 2]], params: { k: [0, 3] } },
    ]);
    for (let i = 0; i < count; i++) {
      const z = -p[i] * dt[i];
      expect(r[i]).toBeCloseTo((y[i] * (Math.exp(z) - growth(z))) / dt[i] ** (order + 1), 7);
      expect(slope[i]).toBe(-p[i] * y[i]);
      expect(weight[i]).toBeCloseTo((dt[i] / 0.5) ** (2 * order), 12);
    }
    // The ranges are widened, but a rate never turns negative.
    expect([Math.min(...p) >= 0, Math.max(...y) > 2]).toEqual([true, true]);
  });

  test("is seeded, and holds out whole trajectories", () => {
    const [a, b, c] = [1, 1, 2].map((seed) => sampleReference(decay, { vary, step: 0.5, samples: 100, seed }));
    expect(a).toEqual(b);
    expect(a.y).not.toEqual(c.y);
    const held = new Set(a.trajectory.filter((_, i) => a.heldOut[i]));
    expect(held.size).toBeGreaterThan(0);
    expect(a.trajectory.some((trajectory, i) => !a.heldOut[i] && held.has(trajectory))).toBe(false);
  });

  test("steps backward, and neither leaves the span nor crosses a discontinuity", () => {
    const f = (t: number, _y: Float64Array, dydt: Float64Array) => {
      if (t < 0 || t > 1) throw new Error(`f was called at ${t}`);
      dydt[0] = t < 0.5 ? 1 : -1;
    };
    const { t, dt, r } = sampleReference(
      { f, y0: [1], t0: 1, t1: 0, discontinuities: [0.5] },
      { step: 0.1, samples: 60 },
    );
    expect(new Set(dt)).toEqual(new Set([-0.1]));
    expect([t.some((time) => time < 0.5), t.some((time) => time > 0.5)]).toEqual([true, true]);
    expect(Math.max(...r.map(Math.abs))).toBeLessThan(1e-9);
  });

  test("samples a stiff model with a stiff method", () => {
    const stiff = {
      f: (_t: number, y: Float64Array, dydt: Float64Array) => dydt.set([-y[0], 1e5 * (y[0] - y[1])]),
      y0: [1, 1],
      t1: 1,
    };
    expect(defineFamily(stiff, { step: 0.25 }).reference.stiff).toBe(true);
    const { y, r } = sampleReference(stiff, { step: 0.25, samples: 10 });
    expect(r[0]).toBeCloseTo((y[0] * (Math.exp(-0.25) - 0.75)) / 0.25 ** 2, 6);
  });

  test("leaves out members that fail, and says why when all do", () => {
    const blowUp = defineProblem({ f: (_t, y, dydt) => dydt.fill(y[0] ** 2), y0: [2], t1: 1 });
    const { t, y } = sampleReference(blowUp, { vary: { y1: [0.1, 1.5] }, step: 0.1, samples: 40 });
    expect(y.every((value, i) => value / (1 + value * t[i]) < 1.1)).toBe(true);
    expect(() => sampleReference(blowUp, { step: 0.1 })).toThrow(ComputationError);
  });

  test("chooses a step that divides the span and follows the time scale", () => {
    const stepFor = (w: number) =>
      defineFamily({ f: (_t, y, dydt) => dydt.set([w * y[1], -w * y[0]]), y0: [1, 0], t1: 20 }, {}).step[0];
    expect(20 / stepFor(1)).toBeCloseTo(Math.round(20 / stepFor(1)), 9);
    expect(stepFor(1) / stepFor(10)).toBeGreaterThan(5);
    expect(stepFor(1) / stepFor(10)).toBeLessThan(20);
  });

  test.each<[ReferenceSampleOptions, RegExp]>([
    [{ step: 0 }, /`step` must be/],
    [{ step: -1 }, /time runs forward/],
    [{ step: [1, 0.5] }, /lower end first/],
    [{ step: 3 }, /longer than the span/],
    [{ step: 1e-7 }, /the limit for a corrector/],
    [{ samples: 2e6 }, /`samples`/],
    [{ seed: 0.5 }, /`seed`/],
    [{ vary: { q: [0, 1] } }, /"q" is not a state/],
  ])("refuses %j", (options, message) => {
    expect(() => sampleReference(decay, options)).toThrow(InputError);
    expect(() => sampleReference(decay, options)).toThrow(message);
  });

  test("refuses more values than it could hold", () => {
    const large = {
      f: (_t: number, _y: Float64Array, dydt: Float64Array) => dydt.fill(0),
      y0: Array(100).fill(1),
      t1: 1,
    };
    expect(() => sampleReference(large, { step: 1, samples: 1e6 })).toThrow(/to 500000/);
  });
});

test("spreadRows reaches a rare part of the rows at once", () => {
  const rows = Float64Array.from({ length: 1000 }, (_, k) => (k < 995 ? k * 1e-5 : k - 994));
  const picked = spreadRows(rows, 1, 8).map((row) => rows[row]);
  expect(picked).toEqual(expect.arrayContaining([1, 2, 3, 4, 5]));
});
