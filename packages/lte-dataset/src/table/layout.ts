import { datasetLimits } from "../limits.js";
import { isValue } from "./cell-kind.js";
import { chooseHeader } from "./header.js";
import type { LayoutRequest } from "./layout-request.js";
import { commonWidth, type Row, type RowSource } from "./records.js";
import { findWantedSection } from "./sections.js";
import { listLines, TableError } from "./table-error.js";

export interface Layout {
  /** One for each column, empty where it has none. */
  readonly names: readonly string[];
  /** Whether each column holds numbers or dates. */
  readonly valued: readonly boolean[];
  readonly firstLine: number;
  /** The row that gave the names, if any did. */
  readonly header?: Row;
}

/** Whether a row has words, and no values, where the table has values. 1 or - may be the unit of a pure number. */
export function isWording(row: Row, valued: readonly boolean[], missing: ReadonlySet<string>): boolean {
  const cells = row.cells.filter((cell, i) => valued[i] && !missing.has(cell.toLowerCase()));
  const values = cells.filter(isValue);
  const dashes = row.cells.includes("-") && row.cells.every((cell) => cell === "-" || cell === "");
  if (cells.length === 0) return dashes || (row.cells.length < valued.length && !row.cells.some(isValue));
  return values.every((value) => value === "1") && cells.length > 2 * values.length;
}

/** Finds the header and the first row of data among titles, export details, comments and units. */
export function findLayout(source: RowSource, request: LayoutRequest): Layout {
  const { file, settings, notes } = request;
  const stated = settings.header ? source.head.find((row) => row.line === settings.header) : undefined;
  if (settings.header && !stated)
    throw new TableError({ file, line: settings.header }, "`header` names an empty line.");
  const rows = source.head.filter((row) => !row.comment && row.line > (stated?.line ?? 0));
  const withValues = (findWantedSection(rows, request.expected) ?? rows).filter((row) => row.cells.some(isValue));
  if (withValues.length === 0) {
    const cause = source.head.length === 0 ? "the file is empty." : "no row of numbers was found.";
    throw new TableError({ file }, rows.length > 1 ? `${cause} If this is a table, give its \`delimiter\`.` : cause);
  }
  const width = commonWidth(withValues, (row) => row.cells.length);
  if (width > datasetLimits.columns) {
    throw new TableError({ file }, `the table has ${width} columns, over the limit of ${datasetLimits.columns}.`);
  }
  const body = withValues.filter((row) => row.cells.length === width);
  const valued = findValuedColumns(body, settings.missing);
  const first = findFirstRow(rows, body, valued, settings.missing, stated !== undefined);
  const above = source.head.filter((row) => row.line < first.line);
  const data = withValues.filter((row) => row.line >= first.line);
  const candidates = settings.header === undefined ? above : stated ? [stated] : [];
  const { names, header } = chooseHeader(candidates, data, source.delimiter, request);
  const skipped = above.filter((row) => !row.comment && row.line !== header?.line).map((row) => row.line);
  if (skipped.length > 0) notes.push(`${file}: skipped ${listLines(skipped)} above the data, as titles or units.`);
  return { names, header, valued: names.map((_, i) => valued[i] ?? false), firstLine: first.line };
}

function findValuedColumns(body: readonly Row[], missing: ReadonlySet<string>): boolean[] {
  // The later half, since export details and a header with numbers in it may have the table's width.
  const rows = body.slice(body.length >> 1);
  return body[0].cells.map((_, i) => {
    const cells = rows.map((row) => row.cells[i]).filter((cell) => !missing.has(cell.toLowerCase()));
    return cells.length > 0 && 2 * cells.filter(isValue).length >= cells.length;
  });
}

/** Data start after the last row of words, so that a first row with one bad cell is reported and not skipped. */
function findFirstRow(
  rows: readonly Row[],
  body: readonly Row[],
  valued: readonly boolean[],
  missing: ReadonlySet<string>,
  headerStated: boolean,
): Row {
  const complete = body.find((row) => valued.every((holds, i) => !holds || isValue(row.cells[i]))) ?? body[0];
  const before = rows.filter((row) => row.line < complete.line);
  const last = before.findLastIndex((row) => isWording(row, valued, missing) || isNumberedHeader(row));
  const rest = before.slice(last + 1);
  if (last >= 0 || headerStated) return rest[0] ?? complete;
  return rest.find((row) => row.cells.length >= valued.length) ?? complete;
}

/** pandas heads unnamed columns with ",0,1,2". */
function isNumberedHeader({ cells }: Row): boolean {
  return cells.length > 2 && cells.every((cell, i) => cell === (i === 0 ? "" : String(i - 1)));
}
