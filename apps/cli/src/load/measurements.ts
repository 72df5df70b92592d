import { addNoise, readMeasurements, type Series, sampleSeries } from "@deep-euler/lte-dataset";
import type { Problem } from "@deep-euler/ode-core";
import { SERIES_FLAGS, TABLE_FLAGS } from "../flags/catalog/tables.js";
import { type Flags, pick } from "../flags/catalog.js";
import { relay } from "../io/messages.js";
import { loadModel, refuseSetStarts } from "./model.js";
import { readTableFiles, refuseOverriddenSet } from "./table-files.js";

async function readSeries(problem: Problem, paths: readonly string[], flags: Flags): Promise<readonly Series[]> {
  refuseSetStarts(problem, flags, "with --data the measurements are the starts");
  const measurements = await readMeasurements(
    await readTableFiles(paths),
    problem,
    pick(flags, [...TABLE_FLAGS, ...SERIES_FLAGS, "from", "to"]),
  );
  relay(measurements);
  refuseOverriddenSet(
    problem,
    flags,
    measurements.series.map(({ params = {} }) => Object.keys(params)),
  );
  return measurements.series;
}

/** The model, and the measurements that --data or --points asks for, with any --noise added. */
export async function loadModelAndSeries(
  model: string,
  flags: Flags,
): Promise<{ problem: Problem; series?: readonly Series[] }> {
  const { data, points, noise, noiseKind, seed } = flags;
  // With --data, --from and --to pick rows, and say nothing of the model's span.
  const problem = await loadModel(model, data ? pick(flags, ["set"]) : flags);
  let series: readonly Series[] | undefined;
  if (data) series = await readSeries(problem, data, flags);
  else if (points !== undefined) series = [sampleSeries(problem, { points, seed })];
  if (series && noise !== undefined) series = addNoise(series, { level: noise, kind: noiseKind, seed });
  return { problem, series };
}
