import { InputError, type Problem } from "@deep-euler/ode-core";
import { suggestName } from "@deep-euler/ode-core/internal";
import { type ColumnKey, findColumn, listColumns, matchColumns, onlyColumn } from "../table/column-names.js";
import type { Table } from "../table/table.js";
import { describeColumn, listSome, TableError } from "../table/table-error.js";

/** The column for each name, where the header does not say. "none" leaves a parameter's column unused. */
export type ColumnMap = Readonly<Record<string, ColumnKey>>;

export function modelNames(problem: Problem): string[] {
  return [...problem.states, ...Object.keys(problem.params)];
}

/** Whether `key` switches a column off, rather than naming one that happens to be called "none". */
export function meansNone(table: Table, key: ColumnKey | undefined): boolean {
  return key === "none" && matchColumns(table, key).length === 0;
}

/** `entries`, keyed by the model's own spelling of each of `names`. `kind` says what they are, as in "state". */
export function resolveNames(
  entries: ColumnMap,
  names: readonly string[],
  option: string,
  kind?: string,
): Map<string, ColumnKey> {
  const resolved = new Map<string, ColumnKey>();
  for (const [word, key] of Object.entries(entries)) {
    const name = names.includes(word) ? word : names.find((known) => known.toLowerCase() === word.toLowerCase());
    if (name === undefined) {
      const near = suggestName(word, names);
      const hint = near ? `Did you mean "${near}"?` : `It has ${listSome(names) || "none"}.`;
      const absent = kind ? `is no ${kind} of the model` : "the model does not have";
      throw new InputError(`\`${option}\` gives a column for "${word}", which ${absent}. ${hint}`);
    }
    if (resolved.has(name)) throw new InputError(`\`${option}\` gives ${name} twice.`);
    resolved.set(name, key);
  }
  return resolved;
}

/**
 * The column, from 0, of each of `names` that has one: from `columns` first, then by its header.
 * No header of a `reserved` column counts.
 */
export function mapColumns(
  table: Table,
  names: readonly string[],
  columns: ColumnMap = {},
  reserved: readonly number[] = [],
): Map<string, number> {
  const given = resolveNames(columns, names, "columns");
  const owners = new Map<number, string>();
  const claim = (index: number, name: string): void => {
    const owner = owners.get(index);
    if (owner !== undefined) {
      const cause = `${describeColumn(index, table.names[index])} would be both ${owner} and ${name}.`;
      throw new TableError({ file: table.file }, `${cause} Give each its own with \`columns\`.`);
    }
    owners.set(index, name);
  };
  for (const [name, key] of given) if (!meansNone(table, key)) claim(findColumn(table, key, "columns"), name);
  const taken = new Set([...owners.keys(), ...reserved]);
  for (const name of names) {
    if (given.has(name)) continue;
    const free = matchColumns(table, name).filter((index) => !taken.has(index));
    const index = onlyColumn(table, free, name, "columns");
    if (index === undefined) continue;
    claim(index, name);
    // Or the header x(0) would also be read as x, with a unit.
    if (name.endsWith("(0)")) taken.add(index);
  }
  return new Map([...owners].map(([index, name]) => [name, index]));
}

export function refuseMissingColumns(table: Table, absent: string, example: string, otherwise = ""): never {
  const cause = `no column for ${absent}: ${listColumns(table)}.`;
  const remedy = `Give names or positions with \`columns\`, such as ${example}. ${otherwise}`.trim();
  throw new TableError({ file: table.file }, [`${cause} ${remedy}`, ...table.notes].join("\n  "));
}
