import { isValue } from "./cell-kind.js";
import { ColumnStore } from "./column-store.js";
import { isWording, type Layout } from "./layout.js";
import type { LayoutRequest } from "./layout-request.js";
import { provesMark } from "./number-cell.js";
import type { DecimalMark } from "./options.js";
import { type Row, type RowSource, rowWidth } from "./records.js";
import { listLines, plural, TableError } from "./table-error.js";

export interface Body {
  readonly store: ColumnStore;
  readonly lines: Int32Array;
  readonly emptyLines: readonly number[];
  /** The decimal marks that some number in the table leaves no doubt about. */
  readonly marks: Readonly<Record<DecimalMark, boolean>>;
}

/** Only this many last rows may be totals or remarks. Such a row further up is a fault in the data. */
const footerRows = 20;
const summaryLabel = /^(?:(?:grand )?totals?|sum|summe|gesamt|mean|average|median|std|sd|min|max|count):?$/i;

/** Collects the rows of data, and counts in the notes each row that it leaves out. */
export function readBody(source: RowSource, layout: Layout, { file, settings, notes }: LayoutRequest): Body {
  const width = layout.names.length;
  const store = new ColumnStore(width);
  const lines: number[] = [];
  const marks = { ".": false, ",": false };
  const comments: number[] = [];
  const headers: number[] = [];
  const short: number[] = [];
  const empty: number[] = [];
  const namedWidth = Math.max(layout.names.findLastIndex(Boolean), layout.valued.lastIndexOf(true)) + 1;

  const keep = (row: Row): void => {
    let { cells } = row;
    if (rowWidth(row) > width) {
      const cause = `the row has ${rowWidth(row)} cells where the table has ${width}.`;
      const remedy = "Quote cells that contain the delimiter, or give the right `delimiter`.";
      throw new TableError({ file, line: row.line, column: width + 1 }, `${cause} ${remedy}`);
    }
    if (cells.length < namedWidth) {
      short.push(row.line);
      // Between blanks nothing shows which cell is absent, so none can be trusted to be in its column.
      if (source.delimiter === " ") cells = [];
    }
    for (const cell of cells) {
      marks["."] ||= provesMark(cell, ".");
      marks[","] ||= provesMark(cell, ",");
    }
    store.add(cells);
    lines.push(row.line);
  };

  const tail: Row[] = [];
  const take = (row: Row): void => {
    if (tail.push(row) > footerRows) keep(tail.shift() as Row);
  };
  // Words after an empty line may head another table. They wait here until the rows after them show whether they do.
  let held: Row[] = [];
  let other: { line: number; rows: number; headed: boolean } | undefined;
  source.forEach(layout.firstLine, (row) => {
    const again = layout.header && repeats(row, layout.header);
    if (row.comment) comments.push(row.line);
    else if (rowWidth(row) === 0) empty.push(row.line);
    else if (other && (again || (!other.headed && isData(row, layout, settings.missing)))) {
      // The table goes on, so the words are a fault in it, which is reported if their columns are used.
      if (other.rows > held.length)
        throw new TableError({ file, line: other.line }, "another table stands among the data. Delete it.");
      held.forEach(take);
      [held, other] = [[], undefined];
      if (again) headers.push(row.line);
      else take(row);
    } else if (again) headers.push(row.line);
    else if (other || (empty.at(-1) === row.line - 1 && tail.length > 1 && isHeading(row, layout, settings.missing))) {
      other ??= { line: row.line, rows: 0, headed: false };
      other.headed ||= row.cells.filter(Boolean).length > 1 && isHeading(row, layout, settings.missing);
      if (other.rows++ < footerRows) held.push(row);
    } else take(row);
  });
  if (other)
    notes.push(
      `${file}: left out ${plural(other.rows, "row")} from line ${other.line} on, as remarks or another table below the data.`,
    );
  let end = tail.length;
  while (end > 1 && (isFooter(tail[end - 1], layout, settings.missing) || isSummary(tail[end - 1], tail[end - 2])))
    end--;
  tail.slice(0, end).forEach(keep);

  const report = (found: readonly number[], what: (rows: string) => string): void => {
    if (found.length > 0) notes.push(`${file}: ${what(plural(found.length, "row"))} (${listLines(found)}).`);
  };
  const footer = tail.slice(end).map((row) => row.line);
  report(comments, (rows) => `left out ${rows} marked as a comment`);
  report(headers, (rows) => `left out ${rows} repeating the header`);
  report(footer, (rows) => `left out ${rows} of totals or remarks below the data`);
  const absent = source.delimiter === " " ? "all" : "the last";
  report(short, (rows) => `${rows} with too few cells, of which ${absent} are taken as missing`);
  const emptyLines = empty.filter((line) => line < lines[lines.length - 1]);
  return { store, marks, emptyLines, lines: Int32Array.from(lines) };
}

function repeats({ cells }: Row, header: Row): boolean {
  return cells.length === header.cells.length && cells.every((cell, i) => cell === header.cells[i]);
}

/** A row of words alone, with one where the table has values. */
function isHeading(row: Row, { valued }: Layout, missing: ReadonlySet<string>): boolean {
  const isWord = (cell: string): boolean => !missing.has(cell.toLowerCase());
  return (
    !row.cells.some(isValue) &&
    (rowWidth(row) === 1 ? isWord(row.cells[0]) : row.cells.some((cell, i) => valued[i] && isWord(cell)))
  );
}

function isData({ cells }: Row, { valued }: Layout, missing: ReadonlySet<string>): boolean {
  const fits = (cell = ""): boolean => isValue(cell) || missing.has(cell.toLowerCase());
  return cells.some((cell, i) => valued[i] && isValue(cell)) && valued.every((holds, i) => !holds || fits(cells[i]));
}

/** A remark fills a cell or two. A last row with a word in every column is a damaged row, and is reported as one. */
function isFooter(row: Row, { names, valued }: Layout, missing: ReadonlySet<string>): boolean {
  if (row.cells.length === names.length && rowWidth(row) === names.length) return false;
  const startsWithWord = valued[0] && !isValue(row.cells[0]) && !missing.has(row.cells[0].toLowerCase());
  return startsWithWord || isWording(row, valued, missing);
}

/** A label that goes on from the row before is the name of a group, however much it sounds like a total. */
function isSummary(row: Row, previous: Row): boolean {
  const label = row.cells.findIndex((cell) => cell !== "");
  return summaryLabel.test(row.cells[label]) && previous.cells[label] !== row.cells[label];
}
