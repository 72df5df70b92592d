import { describeBase } from "@deep-euler/deep-stepper";
import { buildCoverage, identifyModel } from "@deep-euler/deep-stepper/internal";
import { configure, getMethod } from "@deep-euler/ode-core";
import { createRandom } from "@deep-euler/ode-core/sampling";
import { parseModel } from "@deep-euler/ode-lang";
import { memberStatuses, solveEnsemble } from "./index.js";

/** Every member's inputs, final states and status, beside the result. */
export async function collect(problem, options, solver = solveEnsemble) {
  const members = [];
  const onChunk = ({ first, count, names, inputs, finals, statuses }) => {
    const size = finals.length / count;
    for (let m = 0; m < count; m++) {
      const own = Array.from(inputs.subarray(m * names.length, (m + 1) * names.length));
      members.push({
        member: first + m,
        inputs: own,
        finals: Array.from(finals.subarray(m * size, (m + 1) * size)),
        status: memberStatuses[statuses[m]],
        set: Object.fromEntries(names.map((name, i) => [name, own[i]])),
      });
    }
  };
  return { ...(await solver(problem, { audit: 0, ...options, onChunk })), members };
}

export const alone = (problem, { set }) => configure(problem, { set });
export const startsOf = (names, ...rows) => ({ names, values: rows.flat() });
export const gap = (a, b) => Math.max(...Array.from(a, (value, i) => Math.abs(value - b[i])));

/** The same problem with nothing to compile. */
export const asFunction = ({ graph, source, ...problem }) => problem;

export function randomNetwork(sizes, activation, seed = 0, outputSize = 1) {
  const random = createRandom(seed, "network");
  const draw = (length, size = 1, centre = 0) => Float64Array.from({ length }, () => centre + size * random.normal());
  return {
    inputOffset: draw(sizes[0]),
    inputScale: draw(sizes[0], 0.1, 0.5),
    layers: sizes.slice(1).map((width, i) => ({
      inputSize: sizes[i],
      outputSize: width,
      weights: draw(width * sizes[i], sizes[i] ** -0.5),
      biases: draw(width, 0.3),
      activation: i < sizes.length - 2 ? activation : "identity",
    })),
    outputScale: draw(sizes.at(-1), 0.1 * outputSize, outputSize),
    outputOffset: draw(sizes.at(-1), 0.1 * outputSize),
  };
}

/** Circles: x = r·cos(wt), v = −r·sin(wt). */
export const oscillator = parseModel("x' = w*v\nv' = -w*x\npar w=1\ninit x=1.5\n@ total=20");
export const rotate = ([x, v], t) => [x * Math.cos(t) + v * Math.sin(t), v * Math.cos(t) - x * Math.sin(t)];

const ring = Array.from({ length: 3000 }, (_, k) => rotate([1 + k / 2999, 0], 2.399963 * k));
const coverage = buildCoverage({ inputs: ["x", "v"], rows: Float64Array.from(ring.flat()), count: ring.length });

/** Euler's exact R for `oscillator` at h = 1 while |x| and |v| stay under 2.3, and nonsense beyond. */
export function ringCorrector(info = {}, decay = 1) {
  const [c, s] = [decay * Math.cos(1) - 1, decay * Math.sin(1) - 1];
  const layer = (inputSize, weights, biases, activation) => ({
    inputSize,
    outputSize: biases.length,
    weights: Float64Array.from(weights),
    biases: Float64Array.from(biases),
    activation,
  });
  return {
    info: {
      base: describeBase(getMethod("euler")),
      inputs: ["x", "v"],
      source: "reference",
      model: identifyModel(
        oscillator,
        [0.3, 1.1].map((x) => ({ t: 0, y: [x, 1 - x], p: [1] })),
      ),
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
    network: {
      inputOffset: new Float64Array(2),
      inputScale: Float64Array.of(1, 1),
      layers: [
        layer(2, [1, 0, 1, 0, 0, 1, 0, 1], [2.3, -2.3, 2.3, -2.3], "relu"),
        layer(4, [c, -c, s, -s, -s, s, c, -c], [-2.3 * (c + s), -2.3 * (c - s)], "identity"),
      ],
      outputScale: Float64Array.of(1, 1),
      outputOffset: new Float64Array(2),
    },
  };
}
