import { InputError, type Problem } from "@deep-euler/ode-core";
import type { TableFile } from "../table/options.js";
import { openTable } from "../table/read-table.js";
import type { OpenTable } from "../table/table.js";
import { intervalTimes } from "./interval-times.js";
import { timeHeaders } from "./known-headers.js";
import { type LongLayout, spreadLongTable } from "./long-table.js";
import { findMeasuredColumns, type MeasuredColumns, type Need } from "./measured-columns.js";
import { checkMeasurementOptions, type InputOptions, type MeasurementOptions } from "./measurement-options.js";
import { modelNames } from "./model-columns.js";
import { nothingSelected, type RowSelection, readConditions, selectRows } from "./row-selection.js";
import { toModelTime } from "./time-axis.js";
import { readTimes, type Times } from "./time-column.js";

/** A table whose columns have their roles, and whose rows have their times, trajectories and kinds. */
export interface MeasuredTable extends RowSelection {
  readonly table: OpenTable;
  readonly columns: MeasuredColumns;
  /** In the model's time. NaN where it is missing, or the row is not kept. */
  readonly t: Float64Array;
  /** Each row's cell in the column `group`. */
  readonly labels?: readonly string[];
  readonly long?: LongLayout;
}

type Options = MeasurementOptions & InputOptions;

/** What every reader of measurements does first. `notes` gets those about all the files; each table has its own. */
export async function openMeasured(
  caller: string,
  files: readonly TableFile[],
  problem: Problem,
  need: Need,
  options: Options,
): Promise<{ tables: MeasuredTable[]; notes: () => string[] }> {
  checkMeasurementOptions(options);
  if (!Array.isArray(files) || files.length === 0) {
    throw new InputError(`${caller} needs a list of at least one file, each as { name, data }.`);
  }
  const { columns, dose, signal, long, where = {}, group = "" } = options;
  const asked = [columns, dose, signal, long].flatMap((keys) => Object.values(keys ?? {}));
  const names = [...modelNames(problem), ...(need === "states" ? [] : (problem.aux?.names ?? []))];
  const expected = ["t", ...timeHeaders.flat(), ...names, ...asked, ...Object.keys(where), group].map(String);

  const opened: OpenedTable[] = [];
  for (const file of files) opened.push(assignRoles(await openTable(file, options, expected), problem, need, options));
  if (opened.every(({ unmet }) => unmet)) throw opened[0].unmet;
  const timeNotes: string[] = [];
  const times = toModelTime(opened, options, timeNotes);
  return {
    tables: opened.map((table, i) => ({ ...table, t: times[i] })),
    notes: () => [...new Set([...timeNotes, ...opened.flatMap(({ table }) => table.notes)])],
  };
}

interface OpenedTable extends Omit<MeasuredTable, "t"> {
  readonly times: Times;
  /** Why `where` leaves no row, if it leaves none. */
  readonly unmet?: Error;
}

function assignRoles(plain: OpenTable, problem: Problem, need: Need, options: Options): OpenedTable {
  const conditions = readConditions(plain, options.where);
  const { table, long } = options.long ? spreadLongTable(plain, options.long) : { table: plain, long: undefined };
  const selecting = conditions.map(({ index }) => index);
  const columns = findMeasuredColumns(table, problem, { need, options, selecting, long });
  const { time, group, unused } = columns;
  const labels = group === undefined ? undefined : [...table.cells(group)];
  const written = time === undefined ? undefined : readTimes(table, time, unused, options);

  const filled = (index: number): string[] =>
    Array.from(table.cells(index), (cell) => (table.isMissing(cell) ? "" : cell));
  const amounts = [...columns.doses.values()].map(filled);
  const values = [...columns.signals.values()].map(filled);
  const doses = new Uint8Array(table.count).map((_, row) =>
    Number(amounts.some((cells) => /^[^eE]*[1-9]/.test(cells[row]))),
  );
  const signals = values[0]?.map((_, row) =>
    values
      .map((cells) => cells[row])
      .join(" ")
      .trim(),
  );
  const claimed = [...selecting, ...columns.observed.values(), ...columns.params.values()];
  const { kept, measured } = selectRows(
    table,
    conditions,
    { group, labels, doses, signals, t: written?.values },
    claimed,
  );

  const spacing = { t0: problem.t0, interval: options.interval as number };
  const times: Times = written
    ? { ...written, values: written.values.map((value, row) => (kept[row] ? value : Number.NaN)) }
    : { values: intervalTimes(table, spacing, kept, labels, long), kind: "plain numbers" };
  const met = kept.some((_, row) => conditions.every(({ passes }) => passes[row]));
  return {
    table,
    columns,
    labels,
    long,
    kept,
    measured,
    times,
    unmet: met ? undefined : nothingSelected(plain, conditions),
  };
}
