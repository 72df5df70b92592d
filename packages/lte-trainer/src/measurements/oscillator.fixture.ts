import { type Series, sampleSeries } from "@deep-euler/lte-dataset";
import { configure, defineProblem } from "@deep-euler/ode-core";

/** x'' = −k·x − c·x'. With its own c = 0 it is the model, and with friction it stands for reality. */
export const oscillator = defineProblem({
  states: ["x", "v"],
  params: { k: 1, c: 0 },
  y0: [1, 0],
  t1: 24,
  autonomous: true,
  f(_t, y, dydt, p) {
    dydt[0] = y[1];
    dydt[1] = -p[0] * y[0] - p[1] * y[1];
  },
});

export const withFriction = configure(oscillator, { set: { c: 0.06 } });

export function measure(problem: typeof oscillator, points: number): Series {
  return sampleSeries(problem, { points, seed: 1 });
}

/** Keeps a training to a fraction of a second. */
export const quick = { hidden: [6], iterations: 25, samples: 200, maxPairs: 80, weightDecay: 1e-3 };
