import { defineProblem, InputError, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import type { Series } from "../series.js";
import type { TableFile } from "../table/options.js";
import { type MeasurementOptions, measurementOptionNames } from "./measurement-options.js";
import { openMeasured } from "./open-measured.js";
import { tableSeries } from "./table-series.js";

export type { MeasurementOptions };

export interface Measurements {
  readonly series: Series[];
  /** What was assumed, and how many rows were left out and why. Show them to the user. */
  readonly notes: string[];
}

/** Reads measured trajectories of a model's states: one from each file, or from each group in it. */
export async function readMeasurements(
  files: readonly TableFile[],
  spec: ProblemSpec,
  options: MeasurementOptions = {},
): Promise<Measurements> {
  checkOptions("readMeasurements", options, measurementOptionNames);
  const { tables, notes } = await openMeasured("readMeasurements", files, defineProblem(spec), "states", options);
  const series = tables.flatMap((table) => tableSeries(table, options));
  if (series.length === 0) {
    throw new InputError(["No trajectory has complete rows at two different times.", ...notes()].join("\n  "));
  }
  return { series, notes: notes() };
}
