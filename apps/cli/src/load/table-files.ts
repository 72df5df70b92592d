import type { TableFile } from "@deep-euler/lte-dataset";
import { datasetLimits } from "@deep-euler/lte-dataset/internal";
import { InputError, type Problem } from "@deep-euler/ode-core";
import { locateName } from "@deep-euler/ode-core/sampling";
import type { Flags } from "../flags/catalog.js";
import { readInput } from "../io/input-file.js";

export async function readTableFiles(paths: readonly string[]): Promise<TableFile[]> {
  const files = [];
  for (const name of paths) files.push({ name, data: await readInput(name, "table", datasetLimits.fileBytes) });
  return files;
}

/** Refuses a name in --set that every trajectory takes from a column. `supplied` has each trajectory's names. */
export function refuseOverriddenSet(
  problem: Problem,
  flags: Flags,
  supplied: readonly (readonly string[])[],
  whoHas = "the measurements have",
): void {
  const both = Object.keys(flags.set ?? {}).find((word) =>
    supplied.every((names) => names.includes(locateName(problem, word).name)),
  );
  if (both) throw new InputError(`--set ${both} would have no effect, because ${whoHas} a column for it.`);
}
