import Papa from "papaparse";
import { datasetLimits } from "../limits.js";
import { spreadsheetErrors } from "./options.js";
import { TableError } from "./table-error.js";

/** The trimmed cells of one row, and the line that it starts on. */
export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
  /** For a comment, `cells` hold what follows its mark. */
  readonly comment: boolean;
  readonly firstQuoted?: boolean;
}

/** Rows of a text file or a worksheet. */
export interface RowSource {
  /** The first rows that are not empty, from which the layout is found. */
  readonly head: readonly Row[];
  /** " " stands for runs of blanks. A worksheet has none. */
  readonly delimiter?: string;
  forEach(fromLine: number, visit: (row: Row) => void): void;
}

/** The layout is found from this many lines, which is far more than any instrument writes above its data. */
export const headLines = 1000;

export interface Line {
  readonly line: number;
  readonly offset: number;
  readonly text: string;
}

const commentMark = /^[ \t]*(?:#+|%+|\/\/)/;
const chunkSize = 2 ** 18;
/** Of a quoted cell near the top of a file. Among the data there is no such bound. */
const mostCellLines = 50;

/** The number of cells, less the empty ones at the end. */
export function rowWidth({ cells }: Row): number {
  return cells.findLastIndex((cell) => cell !== "") + 1;
}

/** The most frequent width. Of two that tie, the later one: export details stand above the table. */
export function commonWidth(rows: readonly Row[], measure: (row: Row) => number): number {
  const counts = new Map<number, number>();
  let best = 0;
  for (const row of rows) {
    const width = measure(row);
    const count = (counts.get(width) ?? 0) + 1;
    counts.set(width, count);
    if (count >= (counts.get(best) ?? 0)) best = width;
  }
  return best;
}

export function isComment(text: string): boolean {
  if (!commentMark.test(text)) return false;
  const start = text.trimStart().slice(0, 8).toLowerCase();
  return !spreadsheetErrors.some((error) => start.startsWith(error));
}

export function* splitLines(text: string, file: string, offset = 0, line = 1): Generator<Line> {
  for (; offset < text.length; line++) {
    const found = text.indexOf("\n", offset);
    const end = found < 0 ? text.length : found;
    if (end - offset > datasetLimits.lineLength) {
      throw new TableError(
        { file, line },
        `the line is longer than the limit of ${datasetLimits.lineLength} characters.`,
      );
    }
    yield { line, offset, text: text.slice(offset, end) };
    offset = end + 1;
  }
}

/** Papa Parse knows neither runs of blanks as one delimiter nor blanks before an opening quote. */
function collapseBlanks(text: string, delimiter: string): string {
  if (delimiter === " ") return text.trim().replace(/[ \t]{2,}|\t/g, " ");
  if (!text.includes(' "')) return text;
  return text.replace(/ +("?)/g, (blanks: string, quoteMark: string, at: number) =>
    quoteMark && (at === 0 || text[at - 1] === delimiter) ? quoteMark : blanks,
  );
}

/** Whether a quoted cell is open at the end of a line, given whether one was at its start. */
function endsInQuote(text: string, delimiter: string, open: boolean): boolean {
  for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) {
    if (open && text[at + 1] === '"') at++;
    else if (open) open = false;
    else {
      let before = at - 1;
      while (before >= 0 && text[before] !== delimiter && /[ \t]/.test(text[before])) before--;
      open = before < 0 || text[before] === delimiter || (delimiter === " " && before < at - 1);
    }
  }
  return open;
}

/** Rows from the first lines. A quoted cell spans lines only if it ends properly, or a stray quote in a title would swallow the table. */
export function splitHead(lines: readonly Line[], delimiter: string): Row[] {
  const rows: Row[] = [];
  for (let i = 0; i < lines.length; i++) {
    let end = i;
    let open = !isComment(lines[i].text) && endsInQuote(lines[i].text, delimiter, false);
    while (open && end + 1 < Math.min(lines.length, i + mostCellLines))
      open = endsInQuote(lines[++end].text, delimiter, true);
    const text = lines
      .slice(i, end + 1)
      .map((line) => line.text)
      .join("\n");
    const spans =
      end > i && !open && Papa.parse(collapseBlanks(text, delimiter), { delimiter, newline: "\n" }).errors.length === 0;
    rows.push(splitLine(spans ? { ...lines[i], text } : lines[i], delimiter));
    if (spans) i = end;
  }
  return rows;
}

function splitLine({ line, text }: Line, delimiter: string): Row {
  const comment = isComment(text);
  const body = collapseBlanks(comment ? text.replace(commentMark, "") : text, delimiter);
  const cells = Papa.parse<string[]>(body, { delimiter, newline: "\n" }).data[0] ?? [];
  return { line, comment, cells: tidy(cells, delimiter), firstQuoted: body.startsWith('"') };
}

function tidy(cells: string[], delimiter: string): string[] {
  for (let i = 0; i < cells.length; i++) {
    cells[i] = cells[i].trim();
    if (delimiter === " " && i > 0 && cells[i] === "#") cells.length = i;
  }
  return cells;
}

/** Parses in chunks, so that the cells of a long file are never all in memory as separate strings. */
export function forEachRow(text: string, file: string, delimiter: string, from: Line, visit: (row: Row) => void): void {
  let pending: Line[] = [];
  let size = 0;
  let due = chunkSize;
  const flush = (final: boolean): void => {
    const chunk = pending.map((line) => collapseBlanks(line.text, delimiter)).join("\n");
    const { data, errors } = Papa.parse<string[]>(chunk, { delimiter, newline: "\n" });
    if (errors[0]?.code === "MissingQuotes" && !final && size < 4 * chunkSize) {
      // The chunk may end inside a quoted cell. The next line gets a chance to close it.
      due = size + 1 + (size - chunkSize);
      return;
    }
    const quoted = chunk.includes('"');
    let at = 0;
    data.forEach((cells, i) => {
      const { line } = pending[at++];
      if (errors[0]?.row === i) {
        throw new TableError({ file, line }, 'a quoted cell is not closed properly. Write a quote inside one as "".');
      }
      if (quoted) for (const cell of cells) if (cell.includes("\n")) at += cell.split("\n").length - 1;
      visit({ line, comment: false, cells: tidy(cells, delimiter) });
    });
    pending = [];
    size = 0;
    due = chunkSize;
  };
  let open = false;
  for (const line of splitLines(text, file, from.offset, from.line)) {
    if (!open && isComment(line.text)) {
      visit({ line: line.line, comment: true, cells: [] });
      continue;
    }
    open = endsInQuote(line.text, delimiter, open);
    pending.push(line);
    size += line.text.length + 1;
    if (size >= due) flush(false);
  }
  flush(true);
}
