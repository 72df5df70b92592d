import { defineProblem, InputError, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import type { Series } from "../series.js";
import type { ColumnKey } from "../table/column-names.js";
import { type TableFile, type TableOptions, tableOptionNames } from "../table/options.js";
import { openTable } from "../table/read-table.js";
import { findMeasuredColumns, timeHeaders } from "./measured-columns.js";
import { type ColumnMap, modelNames } from "./model-columns.js";
import { tableSeries } from "./table-series.js";
import { toModelTime } from "./time-axis.js";
import { readTimes, resolveTimeUnit, type TimeOptions } from "./time-column.js";

export interface MeasurementOptions extends TableOptions, TimeOptions {
  /** The columns of `t`, states and parameters. Names that are left out are looked up in the header. */
  readonly columns?: ColumnMap;
  /** The column that tells trajectories apart, or "none" to take each file as one whatever it looks like. */
  readonly group?: ColumnKey;
  /** The first time to keep, in the model's unit. */
  readonly from?: number;
  /** The last time to keep. */
  readonly to?: number;
}

export interface Measurements {
  readonly series: Series[];
  /** What was assumed, and how many rows were left out and why. Show them to the user. */
  readonly notes: string[];
}

const optionNames = [...tableOptionNames, "columns", "group", "from", "to", "timeUnit", "timeFormat"];

/** Reads measured trajectories of a model's states: one from each file, or from each group in it. */
export async function readMeasurements(
  files: readonly TableFile[],
  spec: ProblemSpec,
  options: MeasurementOptions = {},
): Promise<Measurements> {
  checkOptions("readMeasurements", options, optionNames);
  checkWindow(options);
  resolveTimeUnit(options);
  if (!Array.isArray(files) || files.length === 0) {
    throw new InputError("readMeasurements needs a list of at least one file, each as { name, data }.");
  }
  const problem = defineProblem(spec);
  const asked = [...Object.values(options.columns ?? {}), options.group ?? ""].map(String);
  const expected = ["t", ...timeHeaders.flat(), ...modelNames(problem), ...asked];

  const opened = [];
  for (const file of files) {
    const table = await openTable(file, options, expected);
    const columns = findMeasuredColumns(table, problem, options);
    opened.push({ table, columns, times: readTimes(table, columns.time, columns.unused, options) });
  }
  const timeNotes: string[] = [];
  const times = toModelTime(opened, options, timeNotes);
  const series = opened.flatMap(({ table, columns }, i) => tableSeries(table, columns, times[i], options));
  const notes = [...timeNotes, ...opened.flatMap(({ table }) => table.notes)];
  if (series.length === 0) {
    throw new InputError(["No trajectory has complete rows at two different times.", ...notes].join("\n  "));
  }
  return { series, notes };
}

function checkWindow({ from, to }: MeasurementOptions): void {
  for (const [name, value] of Object.entries({ from, to })) {
    if (value !== undefined && (typeof value !== "number" || Number.isNaN(value))) {
      throw new InputError(`\`${name}\` must be a number in the model's unit of time, not "${value}".`);
    }
  }
  if (from !== undefined && to !== undefined && from >= to) {
    throw new InputError(`\`from\` (${from}) must be less than \`to\` (${to}).`);
  }
}
