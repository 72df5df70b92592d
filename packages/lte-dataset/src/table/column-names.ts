import { suggestName } from "@deep-euler/ode-core/internal";
import { describeColumn, listSome, plural, quote, TableError } from "./table-error.js";

/** A header name in any letter case, or a position from 1. */
export type ColumnKey = string | number;

/** What it takes of a table to find a column. */
interface Headings {
  readonly file: string;
  readonly names: readonly string[];
  readonly headerLine?: number;
}

function foldName(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replaceAll("\n", " ")
    .replace(/^'(.*)'$/, "$1")
    .trim();
}

/** The name without a unit in brackets after it: "Time (s)" is "time". */
export function bareName(name: string): string {
  return foldName(name)
    .replace(/(?<=.)[([][^()[\]]*[)\]]$/, "")
    .trim();
}

/** The columns that a name fits best: spelled the same, or in another case, or with a unit. */
export function matchColumns(table: Headings, name: string): number[] {
  const folded = foldName(name);
  const tests = [
    (heading: string): boolean => heading === name,
    (heading: string): boolean => foldName(heading) === folded,
    (heading: string): boolean => bareName(heading) === folded,
  ];
  for (const fits of tests) {
    const found = table.names.flatMap((heading, i) => (heading !== "" && fits(heading) ? [i] : []));
    if (found.length > 0) return found;
  }
  return [];
}

/** The only one of `found`, if there is one. */
export function onlyColumn(
  table: Headings,
  found: readonly number[],
  role: string,
  option: string,
): number | undefined {
  if (found.length < 2) return found[0];
  const [a, b] = found.map((i) => describeColumn(i, table.names[i]));
  const cause = `${a} and ${b} could both be ${role}. Give the position of one with \`${option}\`.`;
  throw new TableError({ file: table.file, line: table.headerLine }, cause);
}

/** The column that the user asked for through `option`. */
export function findColumn(table: Headings, key: ColumnKey, option: string): number {
  const { file, names } = table;
  const text = String(key).trim();
  const named = typeof key === "number" ? undefined : onlyColumn(table, matchColumns(table, text), quote(text), option);
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= names.length) {
    const position = Number(text) - 1;
    if (named === undefined || named === position) return position;
    const cause = `${text} in \`${option}\` is both a position and the name of column ${named + 1}. Rename that column.`;
    throw new TableError({ file, line: table.headerLine }, cause);
  }
  if (named !== undefined) return named;
  const near = suggestName(text, names.filter(Boolean));
  const hint = near ? ` Did you mean ${quote(near)}?` : "";
  throw new TableError({ file }, `\`${option}\` asks for column ${quote(text)}, but ${listColumns(table)}.${hint}`);
}

export function listColumns({ names }: Headings): string {
  if (!names.some(Boolean)) return `the table has ${plural(names.length, "column")} without names, numbered from 1`;
  return `the columns are ${listSome(names, (name, i) => `${i + 1} ${quote(name)}`)}`;
}
