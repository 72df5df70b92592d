import { isValue } from "./cell-kind.js";
import type { TableSettings } from "./options.js";
import {
  commonWidth,
  forEachRow,
  headLines,
  isComment,
  type Line,
  type Row,
  type RowSource,
  rowWidth,
  splitHead,
  splitLines,
} from "./records.js";

/** In order of preference, where two explain a file equally well. */
const delimiters = ["\t", ";", ",", "|", " "];
/** Bounds the cost of trying each delimiter on a wide table. */
const headCharacters = 2 ** 20;
/** Of the leading comments, only the last can be a header. */
const headComments = 20;
/** A reading that also splits a header into names outweighs one that only finds somewhat more numbers. */
const headedFactor = 4;

/** The rows of a text table, split at the delimiter that is given, declared in a `sep=` line, or found. */
export function textRows(text: string, file: string, settings: TableSettings): RowSource {
  const lines = readHead(text, file, settings.header ?? 0);
  const declared = /^"?sep=(\\t|.)"?[,;\t ]*$/i.exec(lines[0]?.text ?? "")?.[1].replace("\\t", "\t");
  if (declared) lines.shift();
  const stated = settings.delimiter ?? declared;
  const candidates = stated ? [stated] : delimiters.filter((d) => d === " " || lines.some((l) => l.text.includes(d)));
  const readings = candidates.map((delimiter) => {
    const head = splitHead(lines, delimiter).filter((row) => rowWidth(row) > 0);
    return { delimiter, head, score: scoreReading(head) };
  });
  const { delimiter, head } = readings.reduce((best, reading) => (reading.score > best.score ? reading : best));
  return {
    head,
    delimiter,
    forEach(fromLine: number, visit: (row: Row) => void): void {
      const from = lines.find(({ line }) => line >= fromLine);
      if (from) forEachRow(text, file, delimiter, from, visit);
    },
  };
}

/** Keeps only the last comments before the table, as a file may open with thousands. */
function readHead(text: string, file: string, fromLine: number): Line[] {
  const lines: Line[] = [];
  let size = 0;
  let onlyComments = true;
  for (const line of splitLines(text, file)) {
    if (line.line < fromLine || line.text.trim() === "") continue;
    onlyComments &&= isComment(line.text);
    lines.push(line);
    if (!onlyComments) size += line.text.length;
    else if (lines.length > headComments) lines.splice(fromLine > 0 ? 1 : 0, 1);
    if (lines.length >= headLines || (size > headCharacters && lines.length > headComments + 5)) break;
  }
  return lines;
}

/**
 * How much of the text becomes numbers and dates in rows of one width. Counting delimiters would not do:
 * `1,5;2,5` has more commas than semicolons. A header of the same width outweighs the rest.
 */
function scoreReading(head: readonly Row[]): number {
  const rows = head.filter((row) => !row.comment);
  const width = commonWidth(
    rows.filter((row) => row.cells.some(isValue)),
    (row) => row.cells.length,
  );
  let score = 0;
  let headed = false;
  for (const row of rows) {
    if (row.cells.length !== width) continue;
    const values = row.cells.filter(isValue);
    if (values.length === 0 && score === 0) headed ||= width > 1 || !/[,;\t|]/.test(row.cells[0]);
    for (const value of values) score += value.length + 1;
  }
  return headed ? headedFactor * score : score;
}
