import { type Dataset, samplePairs, sampleReference, writeDataset } from "@deep-euler/lte-dataset";
import { type Flags, pick } from "../flags/catalog.js";
import type { Run } from "../flags/command-spec.js";
import { checkSource } from "../flags/sources.js";
import { finish } from "../io/finish.js";
import { counted } from "../io/format.js";
import { relay } from "../io/messages.js";
import { openOutputs } from "../io/open-outputs.js";
import { printJson, standardOutput } from "../io/output.js";
import { loadModelAndSeries } from "../load/measurements.js";

async function sample(model: string, flags: Flags): Promise<Dataset & { notes?: readonly string[] }> {
  const { problem, series } = await loadModelAndSeries(model, flags);
  if (series) return samplePairs(problem, series, pick(flags, ["base", "step", "maxPairs", "seed"]));
  return sampleReference(problem, pick(flags, ["vary", "base", "step", "samples", "seed"]));
}

export const run: Run = async ([model], flags) => {
  checkSource(flags);
  const printing = flags.json ? "the JSON" : undefined;
  const { out } = await openOutputs({ out: flags.out, inputs: [model, ...(flags.data ?? [])], printing });
  const dataset = await sample(model, flags);
  relay(dataset);
  const table = out ?? (flags.json ? undefined : standardOutput);
  if (table) {
    await table.write(writeDataset(dataset));
    await finish(table, counted(dataset.count, "sample"));
  }
  if (flags.json) {
    const { source, base, step, ranges, seed } = dataset.info;
    const heldOut = dataset.heldOut.filter(Boolean).length;
    await printJson({ count: dataset.count, heldOut, source, base: base.name, step, ranges, seed });
  }
  return 0;
};
