import { findColumn, matchColumns } from "../table/column-names.js";
import { readNumber } from "../table/number-cell.js";
import type { OpenTable } from "../table/table.js";
import { describeColumn, listLines, listSome, plural, quote, TableError } from "../table/table-error.js";
import { namesQuantity, namesTrajectory } from "./known-headers.js";
import type { MeasurementOptions } from "./measurement-options.js";

/** The rows that `where` lets through in one column. */
export interface Condition {
  readonly index: number;
  readonly passes: Uint8Array;
}

/** A 1 for each row that is of the kind. */
export interface RowSelection {
  /** Rows of the chosen trajectories, whose doses and signals count. */
  readonly kept: Uint8Array;
  /** Those of them that are measurements. */
  readonly measured: Uint8Array;
}

/** What shows whether a condition chooses whole trajectories, or only measurements within them. */
export interface RowFacts {
  readonly group?: number;
  readonly labels?: readonly string[];
  /** Unknown where times are counted from the rows. */
  readonly t?: Float64Array;
  /** A 1 for each row with a dose. */
  readonly doses: Uint8Array;
  /** Each row's cells of signals as one text, which is empty if it has none. */
  readonly signals?: readonly string[];
}

/** The same for cells that mean the same, such as 1 and 1.0, or Male and male. */
export function cellKey(written: string): string {
  const cell = written.normalize("NFKC");
  const value = readNumber(cell, cell.includes(".") ? "." : ",");
  // Beyond 15 digits a number is an identifier, and rounding would join two of them.
  return Number.isNaN(value) || /\d{16}/.test(cell) ? cell.trim().toLowerCase() : String(value);
}

export function readConditions(table: OpenTable, where: MeasurementOptions["where"] = {}): Condition[] {
  const wanted = new Map<number, string[]>();
  for (const [column, values] of Object.entries(where)) {
    const index = findColumn(table, column, "where");
    wanted.set(index, [...(wanted.get(index) ?? []), ...[values].flat().map(String)]);
  }
  return [...wanted].map(([index, values]) => {
    const keys = new Set(values.map(cellKey));
    const passes = Uint8Array.from(table.cells(index), (cell) => Number(keys.has(cellKey(cell))));
    noteNearMiss(table, index, keys);
    return { index, passes };
  });
}

/** A label that differs from a wanted one only in its punctuation was probably mistyped. */
function noteNearMiss(table: OpenTable, index: number, keys: ReadonlySet<string>): void {
  const letters = (key: string): string => key.replace(/[^\p{L}\p{N}]/gu, "");
  const words = new Set([...keys].filter((key) => /\p{L}/u.test(key)).map(letters));
  if (words.size === 0) return;
  const near = [...new Set(table.cells(index))].find(
    (cell) => !keys.has(cellKey(cell)) && words.has(letters(cellKey(cell))),
  );
  if (near === undefined) return;
  const column = describeColumn(index, table.names[index]);
  table.notes.push(
    `${table.file}: \`where\` leaves out the rows with ${quote(near)} in ${column}, which is nearly what it asks for.`,
  );
}

/** Says why `where` leaves no row of this table. */
export function nothingSelected(table: OpenTable, conditions: readonly Condition[]): TableError {
  const { file, names } = table;
  const failed = conditions.find(({ passes }) => !passes.includes(1));
  if (!failed) return new TableError({ file }, "no row meets all the conditions of `where` at once.");
  const held = [...new Set(table.cells(failed.index))];
  const listed = listSome(held, quote);
  const place = { file, column: failed.index + 1, heading: names[failed.index] };
  return new TableError(place, `no row has the value that \`where\` asks for. The column holds ${listed}.`);
}

/** Applies `where`, and the columns EVID and MDV unless they are `claimed`. What is left out is counted in the notes. */
export function selectRows(
  table: OpenTable,
  conditions: readonly Condition[],
  facts: RowFacts,
  claimed: readonly number[],
): RowSelection {
  const kept = new Uint8Array(table.count).fill(1);
  const measured = kept.slice();
  for (const condition of conditions) {
    const whole = choosesTrajectories(table, condition, facts);
    let row = 0;
    for (const cell of table.cells(condition.index)) {
      if (!condition.passes[row]) measured[row] = 0;
      if (!condition.passes[row] && whole && !table.isMissing(cell)) kept[row] = 0;
      row++;
    }
    if (
      condition.index !== facts.group &&
      condition.passes.some((passes, at) => !passes && (facts.doses[at] || facts.signals?.[at]))
    ) {
      const column = describeColumn(condition.index, table.names[condition.index]);
      const rule = whole
        ? `${column} is taken to tell trajectories apart, so the doses and signals of the others are left out`
        : `doses and signals count whatever ${column} holds`;
      table.notes.push(`${table.file}: ${rule}.`);
    }
  }
  const left = measured.filter((is) => !is).length;
  if (left > 0)
    table.notes.push(`${table.file}: \`where\` leaves ${table.count - left} of ${plural(table.count, "row")}.`);
  leaveOutEventRows(table, measured, claimed);
  return { kept, measured };
}

/** In the tables of pharmacometrics, a row whose EVID or MDV is not 0 has only a placeholder for its value. */
function leaveOutEventRows(table: OpenTable, measured: Uint8Array, claimed: readonly number[]): void {
  const flags = ["EVID", "MDV"].flatMap((name) => matchColumns(table, name)).filter((i) => !claimed.includes(i));
  const marks = flags.map((index) => table.numbersIn(index, measured));
  const lines: number[] = [];
  for (let row = 0; row < table.count && marks.length > 0; row++) {
    if (!marks.some((mark) => Math.abs(mark[row]) > 0)) continue;
    measured[row] = 0;
    lines.push(table.lines[row]);
  }
  if (lines.length === 0) return;
  const columns = flags.map((index) => table.names[index]).join(" or ");
  table.notes.push(
    `${table.file}: left out ${plural(lines.length, "row")} that ${columns} marks as no measurement (${listLines(lines)}).`,
  );
}

/**
 * `where` id=1 must not give one subject the doses of all, and `where` dvid=1 must not drop the doses, whose dvid is
 * another. A column tells trajectories apart if its name says so, if time starts again wherever it changes, or if
 * other rows mostly have rival inputs at the times of the chosen ones.
 */
function choosesTrajectories(table: OpenTable, { index, passes }: Condition, facts: RowFacts): boolean {
  const { group, labels, t, doses, signals } = facts;
  const heading = table.names[index];
  if (index === group) return true;
  const hasInput = (row: number): boolean => Boolean(doses[row] || signals?.[row]);
  const marksInputs =
    passes.every((chosen, row) => chosen !== doses[row]) ||
    passes.every((chosen, row) => Boolean(chosen) !== hasInput(row));
  if (marksInputs || namesQuantity(heading)) return false;
  if (group === undefined && namesTrajectory(heading)) return true;
  if (!t) return false;

  const haveRivals = (
    inputOf: (row: number) => string | undefined,
    rivals: (own: string, other: string) => boolean,
  ): boolean => {
    const moment = (row: number): string => `${t[row]} ${labels?.[row] ?? ""}`;
    const chosen = new Map<string, string>();
    const contested = new Set<string>();
    passes.forEach((is, row) => {
      if (is && inputOf(row)) chosen.set(moment(row), inputOf(row) as string);
    });
    passes.forEach((is, row) => {
      const own = !is && inputOf(row) && chosen.get(moment(row));
      if (own && rivals(own, inputOf(row) as string)) contested.add(moment(row));
    });
    return 2 * contested.size > chosen.size;
  };
  if (
    haveRivals(
      (row) => (doses[row] ? "dose" : undefined),
      () => true,
    )
  )
    return true;
  if (
    haveRivals(
      (row) => signals?.[row],
      (own, other) => own !== other,
    )
  )
    return true;

  let changes = 0;
  let restarts = 0;
  let latest = Number.NEGATIVE_INFINITY;
  for (let row = 0; row < table.count; row++) {
    if (row === 0 || labels?.[row] !== labels?.[row - 1]) latest = Number.NEGATIVE_INFINITY;
    else if (passes[row] !== passes[row - 1]) {
      changes++;
      if (t[row] < latest) restarts++;
    }
    if (!Number.isNaN(t[row])) latest = t[row];
  }
  return changes > 0 && restarts === changes;
}
