import type { OpenTable } from "../table/table.js";
import { describeColumn } from "../table/table-error.js";
import { namesTrajectory } from "./known-headers.js";
import type { MeasuredColumns } from "./measured-columns.js";
import { groupRows, pathLength, type Readings, sortByTime } from "./trajectory.js";

/** Pieces of one curve get no longer by being merged. Different curves do, since the path jumps between them. */
const zigzagRatio = 1.5;
/** Rows that share a time and differ are stray repeats while they are under this share of all. */
const clashShare = 0.25;
/** Shorter pieces show no curve, and any shuffled table falls into such. */
const leastRowsPerPiece = 3;
/** Unused columns that are tried as labels. Each costs a pass over the rows. */
export const mostSuspects = 20;

/**
 * Sorting several trajectories into one would give a curve that nobody measured, so rows that look like several are
 * refused: those that fall into runs of rising time, or under the labels of an unused column, and do not merge.
 */
export function refuseMixedTrajectories(
  table: OpenTable,
  columns: MeasuredColumns,
  rows: readonly number[],
  readings: Readings,
): void {
  const { t, states } = readings;
  const merged = sortByTime(rows, t);
  const clashes = (sorted: readonly number[]): number[] =>
    sorted.filter((row, i) => t[row] === t[sorted[i - 1]] && states.some((y) => y[row] !== y[sorted[i - 1]]));
  const mergedClashes = clashes(merged);
  const manyClashes = mergedClashes.length >= clashShare * rows.length;
  const areSeparate = (pieces: readonly (readonly number[])[]): boolean => {
    if (pieces.length < 2 || leastRowsPerPiece * pieces.length > rows.length) return false;
    if (manyClashes) return 2 * pieces.reduce((sum, piece) => sum + clashes(piece).length, 0) < mergedClashes.length;
    if (!overlap(pieces, t)) return false;
    return states.some(
      (y) => pathLength(merged, y) > zigzagRatio * pieces.reduce((sum, p) => sum + pathLength(p, y), 0),
    );
  };

  const runs = risingRuns(rows, t);
  const inRuns = areSeparate(runs);
  const named = columns.unused.filter((index) => namesTrajectory(table.names[index]));
  const suspects = inRuns || manyClashes ? [...named, ...columns.unused].slice(0, mostSuspects) : named;
  const label = suspects.find((index) => {
    const groups = groupRows(merged, [...table.cells(index)]);
    return areSeparate([...groups.values()]);
  });
  if (!inRuns && label === undefined) return;

  const row = inRuns ? runs[1][0] : (mergedClashes[0] ?? rows[0]);
  const which =
    label === undefined ? "their column" : `their column, perhaps ${describeColumn(label, table.names[label])},`;
  const cause = `${inRuns ? "time starts again here, and " : ""}the rows look like several trajectories.`;
  throw table.errorAt(
    row,
    columns.time ?? label ?? 0,
    `${cause} Give ${which} with \`group\`, choose one with \`where\`, or set \`group\` to "none" to merge them.`,
  );
}

function risingRuns(rows: readonly number[], t: Float64Array): number[][] {
  const runs: number[][] = [];
  rows.forEach((row, i) => {
    if (i > 0 && t[row] >= t[rows[i - 1]]) runs[runs.length - 1].push(row);
    else runs.push([row]);
  });
  return runs;
}

/** Whether two pieces of more than two rows cover some time together. */
function overlap(pieces: readonly (readonly number[])[], t: Float64Array): boolean {
  const spans = pieces.filter((piece) => piece.length > 2).map((piece) => [t[piece[0]], t[piece[piece.length - 1]]]);
  spans.sort((a, b) => a[0] - b[0]);
  return spans.some(([start], i) => i > 0 && start < spans[i - 1][1]);
}
