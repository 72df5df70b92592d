import { InputError, type Problem } from "@deep-euler/ode-core";
import { suggestName } from "@deep-euler/ode-core/internal";
import { type ColumnKey, findColumn, listColumns, matchColumns, onlyColumn } from "../table/column-names.js";
import type { Table } from "../table/table.js";
import { describeColumn, TableError } from "../table/table-error.js";

/** The column for each name, where the header does not say. "none" leaves a parameter's column unused. */
export type ColumnMap = Readonly<Record<string, ColumnKey>>;

export function modelNames(problem: Problem): string[] {
  return [...problem.states, ...Object.keys(problem.params)];
}

/** Whether `key` switches a column off, rather than naming one that happens to be called "none". */
export function meansNone(table: Table, key: ColumnKey | undefined): boolean {
  return key === "none" && matchColumns(table, key).length === 0;
}

/** The column, from 0, of each of `names` that has one: from `columns` first, then by its header. */
export function mapColumns(table: Table, names: readonly string[], columns: ColumnMap = {}): Map<string, number> {
  const given = new Map<string, ColumnKey>();
  for (const [word, key] of Object.entries(columns)) {
    const name = names.includes(word) ? word : names.find((known) => known.toLowerCase() === word.toLowerCase());
    if (name === undefined) {
      const near = suggestName(word, names);
      const hint = near ? `Did you mean "${near}"?` : `It has ${names.slice(0, 20).join(", ")}.`;
      throw new InputError(`\`columns\` gives a column for "${word}", which the model does not have. ${hint}`);
    }
    if (given.has(name)) throw new InputError(`\`columns\` gives ${name} twice.`);
    given.set(name, key);
  }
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
  const taken = new Set(owners.keys());
  for (const name of names) {
    if (given.has(name)) continue;
    const free = matchColumns(table, name).filter((index) => !taken.has(index));
    const index = onlyColumn(table, free, name, "columns");
    if (index !== undefined) claim(index, name);
  }
  return new Map([...owners].map(([index, name]) => [name, index]));
}

export function refuseMissingColumns(table: Table, absent: string, example: string): never {
  const cause = `no column for ${absent}: ${listColumns(table)}.`;
  const remedy = `Give names or positions with \`columns\`, such as ${example}.`;
  throw new TableError({ file: table.file }, [`${cause} ${remedy}`, ...table.notes].join("\n  "));
}
