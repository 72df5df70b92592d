import { expect, test } from "vitest";
import { initialNetwork } from "../network/initial-network.js";
import { allRows, createBatcher } from "./batches.js";
import { openEngine } from "./engine.js";
import { backpropagate, type LayerGradient, toTensorLayers } from "./passes.js";
import { ACTIVATIONS, meanError, smoothSet } from "./sets.fixture.js";

const set = smoothSet(10);
const cases = [...ACTIVATIONS.map((activation) => [activation, "l2", 2] as const), ["tanh", "l1", 1] as const];

test.each(cases)("the gradient with %s and %s is that of the float64 network", async (activation, loss, power) => {
  const start = initialNetwork(set, { standardize: false }, { hidden: [4, 3], activation });
  const network = { ...start, layers: start.layers.map((layer) => ({ ...layer, alpha: 0.3 })) };
  const batch = createBatcher(set, network, loss)(allRows(set.count));
  let gradients: LayerGradient[] = [];
  (await openEngine("wasm")).run(() => {
    gradients = backpropagate(toTensorLayers(network.layers), batch.inputs, (outputs) => batch.score(outputs).slope);
  });
  for (const [l, layer] of network.layers.entries()) {
    for (const part of ["weights", "biases"] as const) {
      for (const [i, value] of layer[part].entries()) {
        const [above, below] = [1e-6, -1e-6, 0].map((shift) => {
          layer[part][i] = value + shift;
          return meanError(network, set, power);
        });
        expect(gradients[l][part][i]).toBeCloseTo((above - below) / 2e-6, 5);
      }
    }
  }
});
