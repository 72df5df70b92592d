import { InputError } from "@deep-euler/ode-core";
import type { OpenTable } from "../table/table.js";
import { resolveTimeUnit, type TimeOptions, type Times } from "./time-column.js";

/** Puts the times of all files on the model's axis. Dates count from the earliest one in any file. */
export function toModelTime(
  files: readonly { readonly table: OpenTable; readonly times: Times }[],
  options: TimeOptions,
  notes: string[],
): Float64Array[] {
  const { kind } = files[0].times;
  const other = files.find(({ times }) => times.kind !== kind);
  if (other) {
    const kinds = `${files[0].table.file} has ${kind} for times and ${other.table.file} has ${other.times.kind}`;
    throw new InputError(`${kinds}. Write them in one way.`);
  }
  if (new Set(files.flatMap(({ times }) => times.unit ?? [])).size > 1) {
    throw new InputError("The files' times have different units. Give the model's with `timeUnit`.");
  }
  const unit = resolveTimeUnit(options);
  if (unit === undefined || kind === "plain numbers") {
    if (unit !== undefined && files.some(({ times }) => times.unit === undefined))
      notes.push("The times are plain numbers and are used as they are: `timeUnit` is for dates.");
    return files.map(({ times }) => times.values);
  }
  let origin = Number.POSITIVE_INFINITY;
  let originFraction = 0;
  for (const { times } of files) {
    times.values.forEach((seconds, row) => {
      const fraction = times.fractions?.[row] ?? 0;
      if (seconds < origin || (seconds === origin && fraction < originFraction))
        [origin, originFraction] = [seconds, fraction];
    });
  }
  if (Number.isFinite(origin)) {
    const iso = new Date(1000 * (origin + originFraction)).toISOString().replace(/(?:\.000)?Z$/, "");
    const start = kind === "times of day" ? iso.slice(11) : iso.replace("T00:00:00", "").replace("T", " ");
    notes.push(
      `t = 0 is ${start}${kind === "dates with a time zone" ? " UTC" : ""}, and its unit is ${options.timeUnit}.`,
    );
  }
  return files.map(({ times: { values, fractions } }) =>
    values.map((seconds, row) => (seconds - origin + ((fractions?.[row] ?? 0) - originFraction)) / unit),
  );
}
