import type { Body } from "./body.js";
import { type ColumnKey, findColumn } from "./column-names.js";
import type { Layout } from "./layout.js";
import type { LayoutRequest } from "./layout-request.js";
import { readNumber, readsTwoWays } from "./number-cell.js";
import type { DecimalMark } from "./options.js";
import { describeColumn, quote, TableError } from "./table-error.js";
import { splitUnit } from "./unit-cell.js";

/** A table's rows of data. A column is converted when it is asked for, so one that is not needed may hold anything. */
export interface Table {
  readonly file: string;
  /** One for each column, empty where it has none. */
  readonly names: readonly string[];
  readonly headerLine?: number;
  readonly count: number;
  /** The line in the file of each row. */
  readonly lines: Int32Array;
  /** What was assumed or left out. Converting a column may add to them. */
  readonly notes: readonly string[];
  /** NaN stands for a missing cell. */
  numbers(column: ColumnKey): Float64Array;
  text(column: ColumnKey): string[];
}

/** What the readers of measurements and starts need besides. Columns count from 0 here. */
export interface OpenTable extends Table {
  readonly notes: string[];
  /** Whether each column holds numbers or dates. */
  readonly valued: readonly boolean[];
  /** The lines between rows of data that hold nothing. */
  readonly emptyLines: readonly number[];
  cells(index: number): Iterable<string>;
  /** NaN also stands for the rows that `wanted` has a 0 for, which may hold anything. */
  numbersIn(index: number, wanted?: Uint8Array): Float64Array;
  /** A number that stands in the cell at this row and column, read with the table's decimal mark. */
  convert(text: string, row: number, index: number): number;
  isMissing(cell: string): boolean;
  errorAt(row: number, index: number, cause: string): TableError;
}

const sentinels = new Set([-999, -999.9, -999.99, -9999, -99999]);

export function createTable(layout: Layout, body: Body, { file, settings, notes }: LayoutRequest): OpenTable {
  const { names, valued } = layout;
  const { store, lines, marks, emptyLines } = body;
  const shown = marks["."] === marks[","] ? undefined : marks["."] ? "." : ",";
  // A code such as -999 is missing however it is spelled: -999.0, -9.99e2.
  const missingValues = new Set([...settings.missing].map((word) => readNumber(word, ".")));

  /** A point is a decimal point unless the table shows otherwise. A comma needs proof either way. */
  const markOf = (cell: string): DecimalMark | undefined => {
    if (settings.decimal) return settings.decimal;
    if (!readsTwoWays(cell)) return cell.includes(",") && !Number.isNaN(readNumber(cell, ",")) ? "," : ".";
    if (cell.includes(",")) return shown;
    return marks[","] ? undefined : ".";
  };

  const convert = (cell: string, row: number, index: number): number => {
    const mark = markOf(cell);
    if (mark === undefined) {
      const cause = `${quote(cell)} could have three decimals or a thousands separator.`;
      throw table.errorAt(row, index, `${cause} Give the decimal mark, "." or ",", with \`decimal\`.`);
    }
    const value = readNumber(cell, mark);
    if (Number.isFinite(value)) return value;
    const kind = settings.decimal ? `a finite number with \`decimal\` "${mark}"` : "a finite number";
    const remedy = "Correct it, start the line with #, or list it in `missing`.";
    throw table.errorAt(row, index, `${quote(cell)} is not ${kind}. ${remedy}`);
  };

  /** The unit that follows every number in a column, as in 37.5 °C. */
  const commonUnit = (index: number, wanted?: Uint8Array): string | undefined => {
    let unit: string | undefined;
    let [row, count] = [0, 0];
    for (const cell of store.cells(index)) {
      if (wanted?.[row++] === 0 || table.isMissing(cell)) continue;
      const own = splitUnit(cell)?.unit;
      if (own === undefined || own !== (unit ?? own)) return undefined;
      [unit, count] = [own, count + 1];
    }
    return count > 1 ? unit : undefined;
  };

  const table: OpenTable = {
    file,
    names,
    valued,
    lines,
    notes,
    emptyLines,
    convert,
    headerLine: layout.header?.line,
    count: lines.length,
    cells: (index) => store.cells(index),
    isMissing: (cell) => settings.missing.has(cell.toLowerCase()),
    errorAt: (row, index, cause) =>
      new TableError({ file, line: lines[row], column: index + 1, heading: names[index] }, cause),
    text: (column) => [...store.cells(findColumn(table, column, "column"))],
    numbers: (column) => table.numbersIn(findColumn(table, column, "column")),
    numbersIn(index: number, wanted?: Uint8Array): Float64Array {
      const values = new Float64Array(lines.length);
      let row = 0;
      let thousands: string | undefined;
      const unit = commonUnit(index, wanted);
      for (const written of store.cells(index)) {
        const absent = wanted?.[row] === 0 || table.isMissing(written);
        const cell = unit && !absent ? written.slice(0, -unit.length).trim() : written;
        const value = absent ? Number.NaN : convert(cell, row, index);
        values[row++] = missingValues.has(value) ? Number.NaN : value;
        if (Math.abs(value) >= 1000 && shown === "." && !settings.decimal && readsTwoWays(cell)) thousands ??= cell;
      }
      const where = `${file}, ${describeColumn(index, names[index])}`;
      if (unit) notes.push(`${where}: the unit ${quote(unit)} after each number is left off.`);
      if (thousands)
        notes.push(`${where}: the comma in ${quote(thousands)} groups thousands, as the table has decimal points.`);
      const sentinel = values.find((value) => value <= -999 && sentinels.has(value));
      if (sentinel) notes.push(`${where}: ${sentinel} is read as a number. If it marks a gap, list it in \`missing\`.`);
      return values;
    },
  };
  return table;
}
