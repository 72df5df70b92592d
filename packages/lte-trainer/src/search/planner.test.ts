import type { Network } from "@deep-euler/deep-stepper";
import { defineFamily, FEWEST_STEPS } from "@deep-euler/lte-dataset/internal";
import { expect, test } from "vitest";
import type { Design } from "./design.js";
import { Planner } from "./planner.js";

const family = defineFamily({ f: (_t, y, dydt) => dydt.fill(-y[0]), y0: [1], t1: 1 }, { vary: { y1: [0, 1] } });
const stepsOf = (design: Design) => Math.round(1 / (design.step as number));
const unitsOf = (design: Design) => design.hidden.reduce((a, b) => a + b);
const cost = (design: Design) => stepsOf(design) * unitsOf(design) ** 2;

/** Runs the planner on a scripted landscape, in which a design's error is known without training. */
function plan(errorOf: (design: Design) => number, fixed: Partial<Design> = {}) {
  const planner = new Planner({ family, cost, classical: 1e5, target: 1e-4, fixed, inputs: [["y1"]] });
  for (
    let proposal = planner.next(() => true);
    proposal && planner.entries.length < 40;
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
  expect(champion?.design.hidden).toEqual([4]);
});

test("keeps to what the user has settled", () => {
  const { entries } = plan((design) => 1e3 / unitsOf(design) ** 5, { base: "heun", step: 0.05 });
  expect(entries.length).toBeGreaterThan(1);
  expect(new Set(entries.map(({ design }) => `${design.base} ${design.step}`))).toEqual(new Set(["heun 0.05"]));
});
