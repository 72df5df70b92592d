import { euler } from "@deep-euler/ode-core";
import { parseModel } from "@deep-euler/ode-lang";
import { expect, test } from "vitest";
import { FixedKernel } from "../../kernels/fixed-kernel.js";
import { laneFormats } from "../../program/lane-format.js";
import { wasmTarget } from "./wasm-target.js";

const problem = parseModel("x' = v\nv' = -k*x\npar k=1, c=2");
const layout = [
  { kind: "sin", frequency: 2 },
  { kind: "param", index: 1 },
  { kind: "state", index: 1 },
  { kind: "t" },
  { kind: "slope", index: 1 },
  { kind: "param", index: 0 },
];
const numbers = (length, seed) => Float64Array.from({ length }, (_, i) => 0.4 * Math.sin(seed + 7 * i * i));

function correct(layers, inputs) {
  return layers.reduce(
    (x, { weights, biases, activation }) =>
      Array.from(biases, (bias, row) => {
        const z = x.reduce((sum, value, i) => sum + value * weights[row * x.length + i], bias);
        return activation === "identity" ? z : z / (1 + (z * z) / 4);
      }),
    inputs,
  );
}

// Layers written out, and as loops. The members take several trips, and leave the last block part full.
test.each([[[5]], [[9, 7, 3]], [[87, 21]]])("hidden layers of %j give the numbers of plain sums", (hidden) => {
  const sizes = [layout.length, ...hidden, 2];
  const layers = sizes.slice(1).map((outputSize, depth) => ({
    inputSize: sizes[depth],
    outputSize,
    weights: numbers(outputSize * sizes[depth], depth),
    biases: numbers(outputSize, depth + 9),
    activation: depth < hidden.length ? "rational" : "identity",
  }));
  const [zeros, ones] = [0, 1].map((value) => (length) => new Float64Array(length).fill(value));
  const network = { layers, inputOffset: zeros(6), inputScale: ones(6), outputOffset: zeros(2), outputScale: ones(2) };
  const kernel = new FixedKernel(wasmTarget, {
    model: { problem, varied: [0, 1] },
    method: euler,
    format: laneFormats.float64,
    correction: { network, layout },
  });
  const [count, h, steps] = [1111, 0.5, 3];
  const [starts, p] = [numbers(2 * count, 1), numbers(2 * count, 2)];
  const y = starts.slice();
  const members = Int32Array.from({ length: count }, (_, member) => member);
  const leg = { segment: { low: 0, high: 2 }, origin: 0, h, first: 0, steps };
  kernel.advance({ y, p }, members, leg, () => expect.unreachable());

  let worst = 0;
  for (const member of members) {
    let [x, v] = starts.subarray(2 * member);
    const [k, c] = p.subarray(2 * member);
    for (let t = 0; t < steps * h; t += h) {
      const n = correct(layers, [Math.sin(2 * t), c, v, t, -k * x, k]);
      [x, v] = [x + h * v + h * h * n[0], v - h * k * x + h * h * n[1]];
    }
    worst = Math.max(worst, Math.abs(y[2 * member] - x), Math.abs(y[2 * member + 1] - v));
  }
  expect(worst).toBeLessThan(1e-14);
});
