import { type Activation, activations } from "@deep-euler/deep-stepper";
import { expect, test } from "vitest";
import { initialNetwork } from "../network/initial-network.js";
import { derivativeErrors } from "./derivatives.fixture.js";
import { packParameters } from "./parameters.js";
import { rowObjective } from "./row-objective.js";
import { smoothRows } from "./rows.fixture.js";

function errorsFor(activation: Activation, hidden: number[], count: number) {
  const set = { ...smoothRows(count), weights: Float64Array.from({ length: count }, (_, row) => row % 3) };
  const network = initialNetwork(set, {}, { hidden, activation });
  return derivativeErrors(rowObjective(set, network), packParameters(network));
}

test.each(Object.keys(activations) as Activation[])("JᵀJ and Jᵀr agree with differences for %s", (activation) => {
  const { normal, gradient } = errorsFor(activation, [3, 2], 20);
  expect(normal).toBeLessThan(1e-7);
  expect(gradient).toBeLessThan(1e-7);
});

test.each([[[]], [[5]], [[3, 5, 2]]])("they agree over several slices of rows for hidden layers %j", (hidden) => {
  const { normal, gradient } = errorsFor("rational", hidden, 800);
  expect(normal).toBeLessThan(1e-7);
  expect(gradient).toBeLessThan(1e-7);
});
