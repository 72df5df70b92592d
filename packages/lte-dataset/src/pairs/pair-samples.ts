import { describeBase } from "@deep-euler/deep-stepper";
import { identifyModel, truncationError } from "@deep-euler/deep-stepper/internal";
import { type BoundStepper, InputError, type Problem, type Stepper } from "@deep-euler/ode-core";
import type { Range } from "@deep-euler/ode-core/sampling";
import { createDataset, type Dataset } from "../dataset.js";
import type { Series } from "../series.js";
import { seriesParams } from "./check-series.js";
import type { Pair } from "./pick-pairs.js";

interface Sample {
  readonly pair: Pair;
  readonly t: number;
  readonly dt: number;
  readonly y: Float64Array;
  readonly p: Float64Array;
}

/** R for each pair. Pairs at which the model gives no finite value are left out. */
export function pairSamples(
  problem: Problem,
  series: readonly Series[],
  pairs: readonly Pair[],
  base: Stepper,
  seed: number,
): Dataset {
  const states = problem.states.length;
  const names = Object.keys(problem.params);
  const params = series.map((one) => seriesParams(problem, one));
  const slopes = new Float64Array(pairs.length * states);
  const errors = new Float64Array(pairs.length * states);
  const slope = new Float64Array(states);
  const r = new Float64Array(states);
  const samples: Sample[] = [];
  let current: { trajectory: number; bound: BoundStepper } | undefined;
  for (const pair of pairs) {
    const { trajectory } = pair.part;
    const p = params[trajectory];
    if (current?.trajectory !== trajectory) {
      const own = Object.fromEntries(names.map((name, index) => [name, p[index]]));
      current = { trajectory, bound: base.bind({ ...problem, params: own }) };
    }
    const rows = series[trajectory];
    const t = rows.t[pair.from];
    const dt = rows.t[pair.to] - t;
    const y = rows.y.subarray(pair.from * states, (pair.from + 1) * states);
    problem.f(t, y, slope, p);
    truncationError(current.bound, base.order, t, y, dt, rows.y.subarray(pair.to * states, (pair.to + 1) * states), r);
    if (!slope.every(Number.isFinite) || !r.every(Number.isFinite)) continue;
    slopes.set(slope, samples.length * states);
    errors.set(r, samples.length * states);
    samples.push({ pair, t, dt, y, p });
  }
  if (samples.length === 0) {
    throw new InputError(
      `The model "${problem.name}" gives no finite step from any measured state. Check that \`columns\` maps the right columns, in the model's units.`,
    );
  }

  const extent = (value: (sample: Sample) => number): Range => [
    samples.reduce((least, sample) => Math.min(least, value(sample)), Infinity),
    samples.reduce((most, sample) => Math.max(most, value(sample)), -Infinity),
  ];
  const varied = names
    .map((name, index): [string, Range] => [name, extent(({ p }) => p[index])])
    .filter(([name, range]) => range.some((value) => value !== problem.params[name]));
  const dataset = createDataset(
    {
      source: "measurements",
      base: describeBase(base),
      model: identifyModel(problem, samples),
      step: extent(({ dt }) => dt),
      ranges: {
        time: [extent(({ t }) => t)[0], extent(({ pair }) => series[pair.part.trajectory].t[pair.to])[1]],
        params: Object.fromEntries(varied),
      },
      seed,
    },
    samples.length,
  );
  dataset.slope.set(slopes.subarray(0, dataset.slope.length));
  dataset.r.set(errors.subarray(0, dataset.r.length));
  samples.forEach(({ pair, t, dt, y, p }, i) => {
    dataset.t[i] = t;
    dataset.dt[i] = dt;
    dataset.y.set(y, i * states);
    dataset.p.set(p, i * names.length);
    dataset.trajectory[i] = pair.part.trajectory;
    dataset.heldOut[i] = pair.part.heldOut ? 1 : 0;
  });
  return dataset;
}
