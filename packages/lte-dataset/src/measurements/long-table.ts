import { datasetLimits } from "../limits.js";
import { type ColumnKey, findColumn } from "../table/column-names.js";
import type { OpenTable } from "../table/table.js";
import { describeColumn, TableError } from "../table/table-error.js";
import type { MeasurementOptions } from "./measurement-options.js";
import { cellKey } from "./row-selection.js";

/** How a table with one value to a row was spread out. Columns and quantities count from 0. */
export interface LongLayout {
  readonly names: number;
  readonly values: number;
  /** The column of the first quantity. The others follow it. */
  readonly first: number;
  /** For each row, or -1 where it names none. */
  readonly quantity: Int32Array;
  /** The column of the quantity that `key` names, from 1, or else `key`. */
  locate(key: ColumnKey): ColumnKey;
}

/** The table with one more column for each quantity, which is empty on the rows of the others. */
export function spreadLongTable(
  table: OpenTable,
  long: NonNullable<MeasurementOptions["long"]>,
): { table: OpenTable; long: LongLayout } {
  const { file } = table;
  const names = findColumn(table, long.names, "long");
  const values = findColumn(table, long.values, "long");
  if (names === values)
    throw new TableError({ file }, "`long` needs two different columns: the names, then the values.");
  const first = table.names.length;
  const labels: string[] = [];
  const byKey = new Map<string, number>();
  const quantity = Int32Array.from(table.cells(names), (cell) => {
    if (table.isMissing(cell)) return -1;
    // Letter case counts here, as a model may have both S and s.
    const key = /\d/.test(cell[0]) ? cellKey(cell) : cell;
    if (!byKey.has(key)) byKey.set(key, labels.push(cell) - 1);
    return byKey.get(key) as number;
  });
  if (labels.length === 0 || labels.length > datasetLimits.columns) {
    const count =
      labels.length === 0 ? "no quantity" : `${labels.length} quantities, over the limit of ${datasetLimits.columns}`;
    const cause = `${describeColumn(names, table.names[names])} names ${count}.`;
    throw new TableError({ file }, `${cause} In \`long\`, give the column of names first.`);
  }

  const spread: OpenTable = {
    ...table,
    // The column of values must not pass for a state that happens to have its name.
    names: [...table.names.with(values, ""), ...labels],
    valued: [...table.valued.with(values, false).with(names, false), ...labels.map(() => true)],
    cells: (index) =>
      index < first
        ? table.cells(index)
        : Array.from(table.cells(values), (cell, row) => (quantity[row] === index - first ? cell : "")),
    numbersIn(index: number, wanted?: Uint8Array): Float64Array {
      if (index < first) return table.numbersIn(index, wanted);
      const own = Uint8Array.from(quantity, (held, row) => Number(held === index - first && wanted?.[row] !== 0));
      return table.numbersIn(values, own);
    },
    numbers: (column) => spread.numbersIn(findColumn(spread, column, "column")),
    text: (column) => [...spread.cells(findColumn(spread, column, "column"))],
    errorAt: (row, index, cause) => table.errorAt(row, index < first ? index : values, cause),
  };
  const locate = (key: ColumnKey): ColumnKey => {
    const found = byKey.get(String(key)) ?? byKey.get(cellKey(String(key)));
    return found === undefined ? key : first + found + 1;
  };
  return { table: spread, long: { names, values, first, quantity, locate } };
}

/**
 * Moves the values of one time onto one row, so that a long table reads like a wide one, and gives the rows that remain.
 * A quantity that comes twice at a time starts a second row.
 */
export function joinLongRows(
  rows: readonly number[],
  t: Float64Array,
  states: readonly Float64Array[],
  labels: readonly string[] | undefined,
): number[] {
  const atTime = new Map<string, { rows: number[]; filled: number[] }>();
  const joined: number[] = [];
  for (const row of rows) {
    const key = `${t[row]} ${labels?.[row] ?? ""}`;
    const open = atTime.get(key) ?? { rows: [], filled: states.map(() => 0) };
    atTime.set(key, open);
    states.forEach((y, i) => {
      if (Number.isNaN(y[row])) return;
      if (open.filled[i] === open.rows.length) {
        open.rows.push(row);
        joined.push(row);
      }
      y[open.rows[open.filled[i]++]] = y[row];
    });
  }
  return joined;
}
