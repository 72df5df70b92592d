import { addNoise, readMeasurements, type Series, sampleSeries } from "@deep-euler/lte-dataset";
import { datasetLimits } from "@deep-euler/lte-dataset/internal";
import { InputError, type Problem } from "@deep-euler/ode-core";
import { locateName } from "@deep-euler/ode-core/sampling";
import { SERIES_FLAGS, TABLE_FLAGS } from "../flags/catalog/tables.js";
import { type Flags, pick } from "../flags/catalog.js";
import { readInput } from "../io/input-file.js";
import { relay } from "../io/messages.js";
import { loadModel, refuseSetStarts } from "./model.js";

async function readSeries(problem: Problem, paths: readonly string[], flags: Flags): Promise<readonly Series[]> {
  refuseSetStarts(problem, flags, "with --data the measurements are the starts");
  const files = [];
  for (const name of paths) files.push({ name, data: await readInput(name, "table", datasetLimits.fileBytes) });
  const measurements = await readMeasurements(
    files,
    problem,
    pick(flags, [...TABLE_FLAGS, ...SERIES_FLAGS, "from", "to"]),
  );
  relay(measurements);
  const supplied = measurements.series.map(({ params = {} }) => params);
  const both = Object.keys(flags.set ?? {}).find((word) =>
    supplied.every((own) => locateName(problem, word).name in own),
  );
  if (both) throw new InputError(`--set ${both} would have no effect, because the measurements have a column for it.`);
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
