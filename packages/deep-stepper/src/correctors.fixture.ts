import { defineProblem, getMethod } from "@deep-euler/ode-core";
import { describeBase } from "./index.js";
import { buildCoverage, identifyModel, truncationError } from "./internal.js";

/** The paper's first example, and its exact flow from any start. */
export const growth = defineProblem({
  f: (t, y, dydt) => {
    dydt[0] = (1.5 * y[0]) / (t + 1) + Math.sqrt(t + 1);
  },
  y0: [0],
  t1: 10,
  states: ["y"],
});
export const growthFlow = (t, y, t1) => (t1 + 1) ** 1.5 * (y / (t + 1) ** 1.5 + Math.log((t1 + 1) / (t + 1)));

/** The exact R of a base method on `growth`, plus a constant error η. */
export function exactCorrector(name, eta = 0) {
  const base = getMethod(name);
  const bound = base.bind(growth);
  return {
    info: { base: describeBase(base), inputs: ["t", "dt", "y"], source: "reference" },
    evaluate([t, h, y], out) {
      truncationError(bound, base.order, t, Float64Array.of(y), h, [growthFlow(t, y, t + h)], out);
      out[0] += eta;
    },
  };
}

export function linearNetwork(weights, inputSize) {
  const outputSize = weights.length / inputSize;
  const biases = new Float64Array(outputSize);
  return {
    inputOffset: new Float64Array(inputSize),
    inputScale: new Float64Array(inputSize).fill(1),
    layers: [{ inputSize, outputSize, weights: Float64Array.from(weights), biases, activation: "identity" }],
    outputScale: new Float64Array(outputSize).fill(1),
    outputOffset: new Float64Array(outputSize),
  };
}

/** Circles: x = r·cos(wt), v = −r·sin(wt). */
export const oscillator = defineProblem({
  name: "oscillator",
  f: (_t, y, dydt, p) => {
    dydt[0] = p[0] * y[1];
    dydt[1] = -p[0] * y[0];
  },
  y0: [1.5, 0],
  t1: 20,
  states: ["x", "v"],
  params: { w: 1 },
  autonomous: true,
});

export function ringRows(inner = 1, outer = 2) {
  return Float64Array.from(
    Array.from({ length: 3000 }, (_, k) => {
      const radius = inner + ((outer - inner) * k) / 2999;
      return [radius * Math.cos(2.399963 * k), radius * Math.sin(2.399963 * k)];
    }).flat(),
  );
}

const coverage = buildCoverage({ inputs: ["x", "v"], rows: ringRows(), count: 3000 });

/** Euler's exact R for `oscillator` at h = 1 on the ring of radii 1 to 2, and plausible nonsense off it. */
export function ringCorrector(info = {}, decay = 1) {
  const points = [0.3, 1.1, 1.9].map((x) => ({ t: 0, y: [x, 1 - x], p: [1] }));
  return {
    info: {
      base: describeBase(getMethod("euler")),
      inputs: ["x", "v"],
      source: "reference",
      model: identifyModel(oscillator, points),
      step: [1, 1],
      ranges: {
        time: [0, 20],
        starts: [
          [1.2, 1.8],
          [-0.1, 0.1],
        ],
        params: {},
      },
      coverage,
      validation: { median: 1e-7, p99: 1e-6, max: 2e-6, trajectories: 100 },
      ...info,
    },
    evaluate([x, v], out) {
      const radius = Math.hypot(x, v);
      const [c, s] = radius > 0.8 && radius < 2.2 ? [decay * Math.cos(1), decay * Math.sin(1)] : [0.5, 0.8];
      out[0] = c * x + s * v - (x + v);
      out[1] = c * v - s * x - (v - x);
    },
  };
}

export function circleError({ t, y }, radius) {
  return Math.max(
    ...t.map((time, k) => Math.hypot(y[k][0] - radius * Math.cos(time), y[k][1] + radius * Math.sin(time))),
  );
}
