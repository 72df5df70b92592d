import { InputError } from "@deep-euler/ode-core";

/** These keep a message to a line or two, whatever the file holds. */
const longestQuote = 40;
const listedItems = 12;
const listedLines = 3;

export interface TablePlace {
  readonly file: string;
  /** From 1. In a workbook, the row. */
  readonly line?: number;
  /** From 1, counted in cells. */
  readonly column?: number;
  readonly heading?: string;
}

/** A table or dataset file that cannot be read, or that could be read in two ways. */
export class TableError extends InputError {
  override name = "TableError";
  readonly file: string;
  readonly line?: number;
  readonly column?: number;

  constructor(place: TablePlace, cause: string) {
    const { file, line, column, heading } = place;
    const where = [file, line && `line ${line}`, column && describeColumn(column - 1, heading)];
    super(`${where.filter(Boolean).join(", ")}: ${cause}`);
    this.file = file;
    this.line = line;
    this.column = column;
  }
}

/** A file's text as a message shows it: short, and with no control character to reach a terminal. */
export function quote(text: string): string {
  const short = text.length > longestQuote ? `${text.slice(0, longestQuote)}…` : text;
  return `"${short.replace(/[\p{Cc}`]/gu, "?")}"`;
}

export function describeColumn(index: number, heading?: string): string {
  return heading ? `column ${index + 1} (${quote(heading)})` : `column ${index + 1}`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** The first few items, and "…" if there are more. */
export function listSome<T>(
  items: readonly T[],
  spell: (item: T, index: number) => string = String,
  most: number = listedItems,
): string {
  return [...items.slice(0, most).map(spell), ...(items.length > most ? ["…"] : [])].join(", ");
}

/** "line 4", or "lines 4, 9, 12, …". */
export function listLines(lines: readonly number[]): string {
  return `line${lines.length === 1 ? "" : "s"} ${listSome(lines, String, listedLines)}`;
}
