import type { Series } from "../series.js";
import { describeColumn, listLines, plural, TableError } from "../table/table-error.js";
import { joinLongRows } from "./long-table.js";
import type { MeasurementOptions } from "./measurement-options.js";
import { refuseMixedRows } from "./mixed-quantities.js";
import type { MeasuredTable } from "./open-measured.js";
import { averageRepeats, groupRows, sortByTime } from "./trajectory.js";
import { readTrajectoryValues } from "./trajectory-values.js";
import { findUnusedDoses } from "./unused-doses.js";

/** The trajectories in one table. Every row that is not in them is counted in the table's notes. */
export function tableSeries(source: MeasuredTable, options: MeasurementOptions): Series[] {
  const { table, columns, t, labels, measured, long } = source;
  const { file } = table;
  if (!measured.includes(1)) return [];
  const note = (text: string): number => table.notes.push(`${file}: ${text}.`);
  const readings = { t, states: [...columns.observed.values()].map((index) => readState(source, index)) };
  const { from = Number.NEGATIVE_INFINITY, to = Number.POSITIVE_INFINITY } = options;

  let inside: number[] = [];
  let outside = 0;
  for (let row = 0; row < table.count; row++) {
    if (!measured[row]) continue;
    if (t[row] < from || t[row] > to) outside++;
    else inside.push(row);
  }
  if (long) inside = joinLongRows(inside, t, readings.states, labels);
  const lacksCell = (row: number): boolean =>
    Number.isNaN(t[row]) || labels?.[row] === "" || readings.states.some((y) => Number.isNaN(y[row]));
  const incomplete = inside.filter(lacksCell).map((row) => table.lines[row]);
  const rows = incomplete.length > 0 ? inside.filter((row) => !lacksCell(row)) : inside;
  if (outside > 0) note(`left out ${plural(outside, "row")} outside \`from\` and \`to\``);
  if (incomplete.length > 0) {
    const what = long
      ? `${plural(incomplete.length, "time")} without all the states`
      : `${plural(incomplete.length, "row")} with a missing cell`;
    note(`left out ${what} (${listLines(incomplete)})`);
  }
  refuseMixedRows(source, rows, readings.states, options.group);

  const amounts = findUnusedDoses(source);
  if (amounts !== undefined) {
    note(
      `${describeColumn(amounts, table.names[amounts])} is not used. If it holds doses given along the way, only "deep-euler fit" can take them in`,
    );
  }

  const params = readTrajectoryValues(source, "params");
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
  note(`${long ? plural(used, "time") : `${used} of ${plural(table.count, "row")}`} used, in ${trajectories}`);
  return series;
}

function readState({ table, measured }: MeasuredTable, index: number): Float64Array {
  const values = table.numbersIn(index, measured);
  if (!values.every(Number.isNaN)) return values;
  const place = { file: table.file, column: index + 1, heading: table.names[index] };
  throw new TableError(place, "the column has no values, and every state must be measured. Check `columns`.");
}
