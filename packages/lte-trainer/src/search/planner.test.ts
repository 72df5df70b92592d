import type { Network } from "@deep-euler/deep-stepper";
import { defineFamily, FEWEST_STEPS } from "@deep-euler/lte-dataset/internal";
import { expect, test } from "vitest";
import type { Design } from "./design.js";
import { Planner } from "./planner.js";

const family = defineFamily({ f: (_t, y, dydt) => dydt.fill(-y[0]), y0: [1], t1: 1 }, { vary: { y1: [0, 1] } });
const stepsOf = (design: Design) => Math.round(1 / (design.step as number));
const unitsOf = (design: Design) => design.hidden.reduce((a, b) => a + b);
const cost = (design: Design) => stepsOf(design) * unitsOf(design) ** 2;
const forms = ["hold", "euler"].map((base) => ({ base, inputs: ["y1"], carrying: 1 }));

/** Runs the planner on a scripted landscape, in which a design's error is known without training. */
function plan(errorOf: (design: Design) => number, fixed: Partial<Design> = {}) {
  const planner = new Planner({ family, cost, classical: 1e5, target: 1e-4, fixed, forms });
  for (
    let proposal = planner.next(() => true);
    proposal && planner.entries.length < 60;
    proposal = planner.next(() => true)
  ) {
    const { design } = proposal;
    planner.add({ design, cost: cost(design), error: errorOf(design), network: {} as Network, history: [] });
  }
  return planner;
}

test("finds a design near the cheapest that meets the target", () => {
  // Fewer than 40 steps get hard quickly. The cheapest that passes has 40 steps and 16 units.
  const errorOf = (design: Design) => 1e-4 * (16 / unitsOf(design)) ** 6 * Math.max(1, 40 / stepsOf(design)) ** 8;
  expect(plan(errorOf).champion?.cost).toBeLessThan(1.2 * 40 * 16 ** 2);
});

test("never takes fewer steps than the guard needs, however easy the problem", () => {
  const { entries, champion } = plan(() => 1e-9);
  expect(Math.min(...entries.map(({ design }) => stepsOf(design)))).toBe(FEWEST_STEPS);
  expect(champion?.design.hidden).toEqual([3]);
});

test("keeps to what the user has settled", () => {
  const { entries } = plan((design) => 1e3 / unitsOf(design) ** 5, { step: 0.05 });
  expect(entries.length).toBeGreaterThan(1);
  expect(new Set(entries.map(({ design }) => design.step))).toEqual(new Set([0.05]));
  const shaped = plan((design) => 1e3 / stepsOf(design) ** 5, { hidden: [5, 7] });
  expect(new Set(shaped.entries.map(({ design }) => design.hidden.join()))).toEqual(new Set(["5,7"]));
  expect(shaped.champion).toBeDefined();
});

test("takes another base where the first does not serve", () => {
  const errorOf = (design: Design) => (design.base === "euler" ? 1e-4 : 1) * (24 / unitsOf(design)) ** 5;
  expect(plan(errorOf).champion?.design.base).toBe("euler");
});

test("starts a settled design afresh, since its own weights have given what they can", () => {
  const fixed = { step: 0.05, hidden: [4] };
  const planner = new Planner({ family, cost, classical: 1e5, target: 1e-4, fixed, forms: forms.slice(0, 1) });
  const design = planner.next(() => true)?.design as Design;
  planner.add({ design, cost: cost(design), error: 2e-4, network: {} as Network, history: [] });
  expect(planner.next(() => true)).toMatchObject({ design, parent: undefined });
});
