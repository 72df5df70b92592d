import type { Series } from "../series.js";
import type { ColumnKey } from "../table/column-names.js";
import type { OpenTable } from "../table/table.js";
import { listLines, plural, quote, TableError } from "../table/table-error.js";
import type { MeasuredColumns } from "./measured-columns.js";
import { refuseMixedTrajectories } from "./mixed-trajectories.js";
import { averageRepeats, groupRows, sortByTime } from "./trajectory.js";

export interface Selection {
  readonly from?: number;
  readonly to?: number;
  readonly group?: ColumnKey;
}

/** The trajectories in one table. Every row that is not in them is counted in the table's notes. */
export function tableSeries(
  table: OpenTable,
  columns: MeasuredColumns,
  t: Float64Array,
  selection: Selection,
): Series[] {
  const { file } = table;
  const note = (text: string): number => table.notes.push(`${file}: ${text}.`);
  const readings = { t, states: columns.states.map((index) => readState(table, index)) };
  const labels = columns.group === undefined ? undefined : table.text(columns.group + 1);
  const { from = Number.NEGATIVE_INFINITY, to = Number.POSITIVE_INFINITY } = selection;

  const rows: number[] = [];
  const incomplete: number[] = [];
  for (let row = 0; row < table.count; row++) {
    if (t[row] < from || t[row] > to) continue;
    const missing = Number.isNaN(t[row]) || labels?.[row] === "" || readings.states.some((y) => Number.isNaN(y[row]));
    if (missing) incomplete.push(table.lines[row]);
    else rows.push(row);
  }
  const outside = table.count - rows.length - incomplete.length;
  if (outside > 0) note(`left out ${plural(outside, "row")} outside \`from\` and \`to\``);
  if (incomplete.length > 0) {
    note(`left out ${plural(incomplete.length, "row")} with a missing cell (${listLines(incomplete)})`);
  }
  if (selection.group === undefined) refuseMixedTrajectories(table, columns, rows, readings);

  const params = readParams(table, columns, labels);
  const series: Series[] = [];
  let unsorted = false;
  let repeats = 0;
  let lone = 0;
  for (const [label, members] of labels ? groupRows(rows, labels) : [["", rows] as const]) {
    const sorted = sortByTime(members, t);
    const points = averageRepeats(sorted, readings);
    if (points.t.length < 2) {
      lone += members.length;
      continue;
    }
    unsorted ||= sorted !== members;
    repeats += members.length - points.t.length;
    const name = labels ? `${file}: ${label}` : file;
    series.push({ name, ...points, ...(columns.params.size > 0 && { params: params(label, members[0]) }) });
  }
  if (unsorted) note("the rows were sorted by time");
  if (repeats > 0) note(`${plural(repeats, "row")} with a repeated time averaged into the first row at that time`);
  if (lone > 0) note(`left out ${plural(lone, "row")} from trajectories with only one time`);
  const used = series.reduce((sum, { t: times }) => sum + times.length, 0);
  const trajectories = series.length === 1 ? "1 trajectory" : `${series.length} trajectories`;
  note(`${used} of ${plural(table.count, "row")} used, in ${trajectories}`);
  return series;
}

function readState(table: OpenTable, index: number): Float64Array {
  const values = table.numbers(index + 1);
  if (!values.every(Number.isNaN)) return values;
  const place = { file: table.file, column: index + 1, heading: table.names[index] };
  throw new TableError(place, "the column has no values, and every state must be measured. Check `columns`.");
}

/** A trajectory's parameter may stand on all its rows or on just one, which need not be a row that is used. */
function readParams(
  table: OpenTable,
  columns: MeasuredColumns,
  labels: readonly string[] | undefined,
): (label: string, row: number) => Record<string, number> {
  const found = [...columns.params].map(([name, index]) => {
    const byLabel = new Map<string, number>();
    table.numbers(index + 1).forEach((value, row) => {
      const label = labels?.[row] ?? "";
      if (Number.isNaN(value) || (labels && label === "")) return;
      const earlier = byLabel.get(label) ?? value;
      byLabel.set(label, value);
      if (earlier === value) return;
      const cause = `the parameter ${name} changes from ${earlier} to ${value} within one trajectory.`;
      const remedy = `Separate the trajectories with \`group\`, or ignore the column with \`columns\` ${name}=none.`;
      throw table.errorAt(row, index, `${cause} ${remedy}`);
    });
    return { name, index, byLabel };
  });
  return (label, row) =>
    Object.fromEntries(
      found.map(({ name, index, byLabel }) => {
        const value = byLabel.get(label);
        if (value !== undefined) return [name, value];
        const trajectory = labels ? `the trajectory ${quote(label)}` : "the table";
        const remedy = `Fill it in, or ignore the column with \`columns\` ${name}=none.`;
        throw table.errorAt(row, index, `${trajectory} has no value for the parameter ${name}. ${remedy}`);
      }),
    );
}
