import { checkCorrector, correctionFactor } from "@deep-euler/deep-stepper/internal";
import type { Dataset, Series } from "@deep-euler/lte-dataset";
import {
  configure,
  defineProblem,
  getMethod,
  InputError,
  type Problem,
  type ProblemSpec,
  type Stepper,
} from "@deep-euler/ode-core";
import type { MeasurementTrainOptions } from "./options.js";
import type { MeasurementTraining } from "./result.js";
import { trainOnMeasurements } from "./train-on-measurements.js";

interface Row {
  readonly t: number;
  readonly y: Float64Array;
  /** Whether it is a pair's first row, which is stored as it was measured. */
  readonly stored: boolean;
}

/** Sorts rows and merges those whose times differ only by rounding. */
function mergeRows(rows: Row[]): Row[] {
  rows.sort((a, b) => a.t - b.t);
  const slack = 8 * Number.EPSILON * Math.max(Math.abs(rows[0].t), Math.abs(rows[rows.length - 1].t));
  const merged: Row[] = [];
  for (const row of rows) {
    const last = merged.at(-1);
    if (!last || row.t - last.t > slack) merged.push(row);
    else if (row.stored) merged[merged.length - 1] = row;
  }
  return merged;
}

/** The measurements at both ends of every pair. The second is one base step from the first, plus Δ^(p+1)·R. */
function recoverSeries(problem: Problem, dataset: Dataset, base: Stepper): Series[] {
  const states = problem.states.length;
  const names = Object.keys(dataset.info.model.params);
  const members = new Map<number, number[]>();
  dataset.trajectory.forEach((trajectory, i) => {
    if (!members.has(trajectory)) members.set(trajectory, []);
    if (dataset.weight[i] > 0) members.get(trajectory)?.push(i);
  });
  return [...members]
    .filter(([, samples]) => samples.length > 0)
    .map(([trajectory, samples]) => {
      const params = Object.fromEntries(names.map((name, k) => [name, dataset.p[samples[0] * names.length + k]]));
      const bound = base.bind(configure(problem, { set: params }));
      const rows = mergeRows(
        samples.flatMap((i): Row[] => {
          const [t, dt, y] = [dataset.t[i], dataset.dt[i], dataset.y.subarray(i * states, (i + 1) * states)];
          const end = new Float64Array(states);
          bound.step(t, y, dt, end);
          for (let k = 0; k < states; k++) end[k] += correctionFactor(base.order, dt) * dataset.r[i * states + k];
          return [
            { t, y, stored: true },
            { t: t + dt, y: end, stored: false },
          ];
        }),
      );
      const y = new Float64Array(rows.length * states);
      for (const [i, row] of rows.entries()) y.set(row.y, i * states);
      return { name: `trajectory ${trajectory}`, t: Float64Array.from(rows, ({ t }) => t), y, params };
    });
}

/** Trains on a saved dataset of pairs, as `trainOnMeasurements` does on the rows that the pairs were made from. */
export async function trainOnPairs(
  spec: ProblemSpec,
  dataset: Dataset,
  options: MeasurementTrainOptions = {},
): Promise<MeasurementTraining> {
  const problem = defineProblem(spec);
  const { source, model, ranges } = dataset.info;
  if (source !== "measurements") {
    throw new InputError("This `dataset` was made from reference solves. Train on it with trainCorrector.");
  }
  const base = getMethod((options.base !== "auto" && options.base) || dataset.info.base.name);
  checkCorrector({ info: { source, base: dataset.info.base, model, ranges, inputs: model.states } }, problem, base);
  return trainOnMeasurements(problem, recoverSeries(problem, dataset, base), { ...options, base });
}
