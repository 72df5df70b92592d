import * as tf from "@tensorflow/tfjs-core";
import { expect, test } from "vitest";
import { randomLayers } from "../network/initial-network.js";
import { createAdam } from "./adam.js";
import { openEngine } from "./engine.js";

test("the steps are those of tf.train.adam", async () => {
  const [layer] = randomLayers([3, 1], "tanh", 0);
  const gradients = Array.from({ length: 20 }, (_, k) => [Math.sin(k), 1e-3 * k, -2]);
  const expected = (await openEngine("wasm")).run(() => {
    const w = tf.variable(tf.tensor([...layer.weights]));
    const optimizer = tf.train.adam(0.01, 0.9, 0.999, 1e-8);
    for (const gradient of gradients) optimizer.applyGradients({ [w.name]: tf.tensor(gradient) });
    const values = w.dataSync();
    optimizer.dispose();
    w.dispose();
    return values;
  });
  const adam = createAdam([layer], 0);
  for (const weights of gradients) adam([{ weights, biases: [0] }], 0.01);
  for (const [i, weight] of layer.weights.entries()) expect(weight).toBeCloseTo(expected[i], 5);
});
