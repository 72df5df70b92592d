import { InputError, type Problem } from "@deep-euler/ode-core";
import { evenTimes, resample } from "../data/experiment.js";
import { outputNames } from "../data/prepare-experiments.js";
import { type Estimation, misfit, valuesAt } from "../estimate/estimation.js";
import type { Simulator } from "../simulate/simulator.js";
import type { Comparison, Curves, ModelFit } from "./model-fit.js";

const CURVE_POINTS = 400;

/** The parts of a result that show the solution. They solve when they are called. */
export function solutionViews(
  problem: Problem,
  estimation: Estimation,
  simulator: Simulator,
  point: Float64Array,
): Pick<ModelFit, "compare" | "curves"> {
  const { experiments, quantities } = estimation;
  const valuesOf = (group: number): Float64Array[] => {
    if (experiments[group]) return [valuesAt(estimation, point, group)];
    throw new InputError(`There is no group ${group}. Give a position from 0 to ${experiments.length - 1}.`);
  };
  return {
    compare(group): Comparison[] {
      const [cases, experiment] = [valuesOf(group), experiments[group]];
      const [predicted] = simulator.predict(experiment, cases);
      return quantities.flatMap(({ name }, q) => {
        const rows = [...experiment.quantity.keys()].filter((row) => experiment.quantity[row] === q);
        const [t, measured, fitted] = [experiment.t, experiment.measured, predicted].map((column) =>
          Float64Array.from(rows, (row) => column[row]),
        );
        const residuals = Float64Array.from(rows, (row) => -misfit(estimation, experiment, row, predicted[row]));
        return rows.length > 0 ? [{ name, t, measured, fitted, residuals }] : [];
      });
    },
    curves(group, times): Curves {
      const [cases, names] = [valuesOf(group), outputNames(problem)];
      const t = Float64Array.from(times ?? evenTimes(experiments[group], CURVE_POINTS));
      if (!t.every((time, k) => time >= (k > 0 ? t[k - 1] : problem.t0) && time < Infinity)) {
        throw new InputError(`The times of the curves must rise from ${problem.t0}.`);
      }
      const [all] = simulator.predict(resample(experiments[group], t, [...names.keys()]), cases);
      return {
        t,
        values: Object.fromEntries(names.map((name, i) => [name, t.map((_, k) => all[k * names.length + i])])),
      };
    },
  };
}
