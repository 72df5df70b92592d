import { type Network, networkEvaluator } from "@deep-euler/deep-stepper";
import { expect, test } from "vitest";
import { randomLayers } from "../network/initial-network.js";
import { chooseScaling } from "../network/standardize.js";
import type { Design, Job } from "./design.js";
import { inherit, onlyPrunes } from "./inherit.js";

const count = 50;
const rowsOf = (inputSize: number) => ({
  ...{ count, inputSize, outputSize: 1 },
  inputs: Float64Array.from({ length: count * inputSize }, (_, k) => Math.sin(k * k)),
  targets: Float64Array.from({ length: count }, (_, k) => k),
});
const design: Design = { base: "hold", step: 1, hidden: [5, 4], inputs: ["x", "v"] };
const network: Network = { ...chooseScaling(rowsOf(2)), layers: randomLayers([2, 5, 4, 1], "rational", 1) };
const jobOf = (change: Partial<Design>) =>
  ({ design: { ...design, ...change }, parent: { design, network }, seed: 2 }) as Job;

function childOf(change: Partial<Design>) {
  const job = jobOf(change);
  const rows = rowsOf(job.design.inputs.length);
  return inherit(job, rows, chooseScaling(rows));
}

function outputOf(of: Network | undefined, inputs: number[]) {
  const out = new Float64Array(1);
  networkEvaluator(of as Network)(Float64Array.from(inputs), out);
  return out[0] - network.outputOffset[0];
}

test("a child with more inputs and units starts as its parent's function", () => {
  const child = childOf({ inputs: ["v", "v'", "x"], hidden: [7, 5] });
  expect(child?.layers.map(({ outputSize }) => outputSize)).toEqual([7, 5, 1]);
  expect(outputOf(child, [-0.8, 5, 0.3])).toBeCloseTo(outputOf(network, [0.3, -0.8]), 12);
});

test("a deeper child starts close to it", () => {
  const child = childOf({ hidden: [5, 4, 4] });
  expect(child?.layers).toHaveLength(4);
  expect(outputOf(child, [0.3, -0.8]) / outputOf(network, [0.3, -0.8])).toBeCloseTo(1, 2);
});

test("another base or fewer layers start afresh", () => {
  expect([childOf({ base: "euler" }), childOf({ hidden: [5] })]).toEqual([undefined, undefined]);
});

test("only a part of the parent, for the same step, counts as pruned", () => {
  const changes = [{ hidden: [4, 4] }, { hidden: [4, 5] }, { hidden: [4, 4, 4] }, { step: 2 }, { inputs: ["x"] }];
  expect(changes.map((change) => onlyPrunes(jobOf(change)))).toEqual([true, false, false, false, false]);
});
