import { InputError } from "@deep-euler/ode-core";
import type { ColumnKey } from "../table/column-names.js";
import { type TableOptions, tableOptionNames } from "../table/options.js";
import type { ColumnMap } from "./model-columns.js";
import { resolveTimeUnit, type TimeOptions } from "./time-column.js";

export interface MeasurementOptions extends TableOptions, TimeOptions {
  /** The columns of `t`, states and parameters. Names that are left out are looked up in the header. */
  readonly columns?: ColumnMap;
  /** The column that tells trajectories apart, or "none" to take each file as one whatever it looks like. */
  readonly group?: ColumnKey;
  /** Only rows whose cell in each of these columns is the value, or one of the values, are measurements. */
  readonly where?: Readonly<Record<string, string | number | readonly (string | number)[]>>;
  /** The column that says which quantity a row holds, and the column of its value. */
  readonly long?: { readonly names: ColumnKey; readonly values: ColumnKey };
  /** The time between rows, where there is no column of times. The first row is at the model's `t0`. */
  readonly interval?: number;
  /** The first time to keep, in the model's unit. */
  readonly from?: number;
  /** The last time to keep. */
  readonly to?: number;
}

export interface InputOptions {
  /** For each state, the column of amounts that are added to it at their rows' times. */
  readonly dose?: ColumnMap;
  /** For each parameter, the column of values that it holds from one row to the next. */
  readonly signal?: ColumnMap;
}

export const measurementOptionNames = [
  ...tableOptionNames,
  ...["columns", "group", "where", "long", "interval", "from", "to", "timeUnit", "timeFormat"],
];

export function checkMeasurementOptions(options: MeasurementOptions & InputOptions): void {
  const { from, to, interval, long, columns, where, dose, signal } = options;
  for (const [name, value] of Object.entries({ from, to })) {
    if (value !== undefined && (typeof value !== "number" || Number.isNaN(value))) {
      throw new InputError(`\`${name}\` must be a number in the model's unit of time, not "${value}".`);
    }
  }
  if (from !== undefined && to !== undefined && from >= to) {
    throw new InputError(`\`from\` (${from}) must be less than \`to\` (${to}).`);
  }
  for (const [name, value] of Object.entries({ where, dose, signal })) {
    if (value !== undefined && (typeof value !== "object" || value === null || Array.isArray(value))) {
      throw new InputError(
        `\`${name}\` must be an object, such as ${name === "where" ? "{ id: 1 }" : '{ x: "column" }'}.`,
      );
    }
  }
  if (long !== undefined && (long?.names === undefined || long.values === undefined)) {
    throw new InputError('`long` must give two columns, as in { names: "quantity", values: "value" }.');
  }
  resolveTimeUnit(options);
  if (interval === undefined) return;
  if (!(Number.isFinite(interval) && interval > 0)) {
    throw new InputError(`\`interval\` must be a number above 0, not "${interval}".`);
  }
  const timeGiven = Object.keys(columns ?? {}).some((name) => name.toLowerCase() === "t");
  if (timeGiven || options.timeUnit !== undefined || options.timeFormat !== undefined) {
    const other = timeGiven ? "t in `columns`" : options.timeUnit === undefined ? "`timeFormat`" : "`timeUnit`";
    throw new InputError(
      `\`interval\` is for tables with no column of times, but ${other} is for one. Leave out one of the two.`,
    );
  }
}
