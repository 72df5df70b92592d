import { readStarts, type StartRows } from "@deep-euler/lte-dataset";
import type { Problem } from "@deep-euler/ode-core";
import { TABLE_FLAGS } from "../flags/catalog/tables.js";
import { type Flags, pick } from "../flags/catalog.js";
import { relay } from "../io/messages.js";
import { readTableFiles, refuseOverriddenSet } from "./table-files.js";

/** The table that --starts names. */
export async function loadStarts(path: string, problem: Problem, flags: Flags): Promise<StartRows> {
  const [file] = await readTableFiles([path]);
  // The flags that say how to read a table cannot fit two, and those of --data are seldom as plain as these.
  const reading = flags.data ? {} : pick(flags, TABLE_FLAGS);
  const { names, values, notes } = await readStarts(file, problem, reading);
  relay({ notes });
  refuseOverriddenSet(problem, flags, [names], `${path} has`);
  return { names, values };
}
