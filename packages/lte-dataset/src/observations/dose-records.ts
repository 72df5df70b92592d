import { datasetLimits } from "../limits.js";
import type { MeasuredTable } from "../measurements/open-measured.js";
import { matchColumns } from "../table/column-names.js";
import { describeColumn } from "../table/table-error.js";

/** A dose, or a value of a signal, and its cell. */
export interface Input {
  readonly t: number;
  readonly row: number;
  readonly column: number;
}

export interface Dose extends Input {
  /** Whether ADDL made it from the dose in its cell. */
  readonly repeat?: boolean;
  readonly state: number;
  readonly amount: number;
}

/** Columns of NONMEM and Monolix that make a dose something other than an amount added at once. */
const otherDosing: readonly (readonly [names: readonly string[], meaning: string, remedy: string])[] = [
  [["RATE", "TINF", "DUR"], "an infusion", "Write its rate as a `signal`, with a row for its end"],
  [["SS"], "a steady state", "List the doses that led to it"],
];

/** The doses in the kept rows. ADDL and II repeat one, as in NONMEM. Dosing that cannot be honoured is refused. */
export function readDoses(source: MeasuredTable, states: readonly string[]): Dose[] {
  const { table, columns, t, kept } = source;
  if (columns.doses.size === 0) return [];
  const doses: Dose[] = [];
  const dosed = new Uint8Array(table.count);
  for (const [name, index] of columns.doses) {
    const state = states.indexOf(name);
    table.numbersIn(index, kept).forEach((amount, row) => {
      if (Number.isNaN(amount) || amount === 0) return;
      if (Number.isNaN(t[row])) throw table.errorAt(row, index, "the dose has no time. Fill it in, or delete the row.");
      if (source.labels?.[row] === "") throw table.errorAt(row, index, "the dose has no `group`. Fill it in.");
      doses.push({ t: t[row], row, column: index, state, amount });
      dosed[row] = 1;
    });
  }
  const find = (name: string): number | undefined => matchColumns(table, name).find((i) => columns.unused.includes(i));
  const refuseRows = (name: string, rows: Uint8Array, bad: (value: number) => boolean, cause: string): void => {
    const index = find(name);
    const row = index === undefined ? -1 : table.numbersIn(index, rows).findIndex(bad);
    if (row >= 0) throw table.errorAt(row, index as number, cause);
  };
  for (const [names, meaning, remedy] of otherDosing) {
    const cause = `this makes the dose ${meaning}, but \`dose\` adds an amount at once. ${remedy}, or rename the column.`;
    for (const name of names) refuseRows(name, dosed, (value) => Math.abs(value) > 0, cause);
  }
  refuseRows(
    "EVID",
    kept,
    (value) => value === 3 || value === 4,
    "the row resets the states. Give what follows it a `group` of its own.",
  );
  const target = columns.doses.size === 1 ? (find("CMT") ?? find("ADM")) : undefined;
  if (target !== undefined) {
    const cells = [...table.cells(target)];
    const other = doses.find(({ row }) => cells[row] !== cells[doses[0].row]);
    if (other) {
      const cause =
        "the doses go to different compartments. Put each one's amounts in a column of their own for `dose`.";
      throw table.errorAt(other.row, target, cause);
    }
  }
  return repeatDoses(source, doses, dosed, find("ADDL"), find("II"));
}

function repeatDoses({ table }: MeasuredTable, doses: Dose[], dosed: Uint8Array, addl?: number, ii?: number): Dose[] {
  if (addl === undefined) return doses;
  const repeats = table.numbersIn(addl, dosed);
  const gaps = ii === undefined ? undefined : table.numbersIn(ii, dosed);
  const all = [...doses];
  for (const dose of doses) {
    const [count, gap] = [repeats[dose.row], gaps?.[dose.row] ?? Number.NaN];
    if (Number.isNaN(count) || count === 0) continue;
    if (!(Number.isInteger(count) && count > 0 && gap > 0)) {
      throw table.errorAt(dose.row, addl, "further doses need a whole number here, and a time above 0 in a column II.");
    }
    if (all.length + count > datasetLimits.rows) {
      throw table.errorAt(dose.row, addl, `the doses come to more than the limit of ${datasetLimits.rows}.`);
    }
    for (let k = 1; k <= count; k++) {
      all.push({ ...dose, t: Number((dose.t + k * gap).toPrecision(15)), repeat: true });
    }
  }
  if (all.length > doses.length) {
    table.notes.push(
      `${table.file}: ${describeColumn(addl, table.names[addl])} adds ${all.length - doses.length} doses.`,
    );
  }
  return all;
}
