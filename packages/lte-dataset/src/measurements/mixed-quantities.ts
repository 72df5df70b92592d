import type { ColumnKey } from "../table/column-names.js";
import { describeColumn, quote } from "../table/table-error.js";
import { namesQuantity, namesReplicate } from "./known-headers.js";
import { mostSuspects, refuseMixedTrajectories } from "./mixed-trajectories.js";
import type { MeasuredTable } from "./open-measured.js";
import { groupRows, pathLength, sortByTime } from "./trajectory.js";

/** A column with more values than this is a reading, or a row's number. */
const mostQuantities = 24;
/** The label of a quantity changes at this share of the rows or more. One that changes seldom marks a phase. */
const leastChangeShare = 0.25;
/** Quantities count as measured at the same times if this share of the changes lies between rows of one time. */
const sameTimeShare = 0.25;
/** How much longer than its parts a curve gets by jumping between quantities. Replicates make it no longer. */
const zigzagAtSameTimes = 1.5;
/** Higher, because at different times a flag such as "above zero" splits pure noise with a ratio of 1.7. */
const zigzagAtOtherTimes = 3;

/** Refuses rows that are not one curve of each quantity for each trajectory. `group` is the user's option. */
export function refuseMixedRows(
  source: MeasuredTable,
  rows: readonly number[],
  values: readonly Float64Array[],
  group?: ColumnKey,
): void {
  const { table, columns, labels, t } = source;
  if (group !== undefined && !labels) return;
  const named = columns.unused.filter((index) => namesQuantity(table.names[index]));
  refuseMixedQuantities(source, rows, values, named);
  if (!labels) refuseMixedTrajectories(table, columns, rows, { t, states: values });
  const others = columns.unused.filter((index) => !named.includes(index) && !namesReplicate(table.names[index]));
  refuseMixedQuantities(source, rows, values, others.slice(0, mostSuspects));
}

/** Refuses values that a suspect column shows to be of several quantities, which would be averaged or fitted as one. */
function refuseMixedQuantities(
  { table, labels, t }: MeasuredTable,
  rows: readonly number[],
  values: readonly Float64Array[],
  suspects: readonly number[],
): void {
  if (suspects.length === 0) return;
  const curves = (labels ? [...groupRows(rows, labels).values()] : [rows]).map((curve) => sortByTime(curve, t));
  for (const index of suspects) {
    const cells = fewCells(table.cells(index), rows);
    if (!cells) continue;
    const changes = curves.flatMap((curve) =>
      curve.flatMap((row, i) => (i > 0 && cells[row] !== cells[curve[i - 1]] ? [[curve[i - 1], row]] : [])),
    );
    if (changes.length === 0) continue;
    if (!namesQuantity(table.names[index])) {
      const ties = changes.filter(([before, row]) => t[before] === t[row]).length;
      if (changes.length < leastChangeShare * rows.length) continue;
      const ratio = ties >= sameTimeShare * changes.length ? zigzagAtSameTimes : zigzagAtOtherTimes;
      const parts = curves.flatMap((curve) => [...groupRows(curve, cells).values()]);
      const length = (pieces: readonly (readonly number[])[], y: Float64Array): number =>
        pieces.reduce((sum, piece) => sum + pathLength(piece, y), 0);
      if (2 * parts.length > rows.length || !values.some((y) => length(curves, y) > ratio * length(parts, y))) continue;
    }
    const [before, row] = changes[0];
    const name = table.names[index] || index + 1;
    const cause = `the rows seem to hold different quantities, which ${describeColumn(index, table.names[index])} tells apart as ${quote(cells[before])} and ${quote(cells[row])}.`;
    const remedy = `Choose one with \`where\` ${name}=${cells[before]}, or read each with \`long\`. If they are one quantity, give \`where\` for each value.`;
    throw table.errorAt(row, index, `${cause} ${remedy}`);
  }
}

/** The column's cells, unless `rows` have too many different ones for labels. */
function fewCells(column: Iterable<string>, rows: readonly number[]): string[] | undefined {
  const cells: string[] = [];
  const seen = new Set<string>();
  let next = 0;
  for (const cell of column) {
    if (rows[next] === cells.length) {
      next++;
      if (seen.add(cell).size > mostQuantities) return undefined;
    }
    cells.push(cell);
  }
  return seen.size > 1 ? cells : undefined;
}
