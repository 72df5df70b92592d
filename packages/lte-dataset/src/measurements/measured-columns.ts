import type { Problem } from "@deep-euler/ode-core";
import { type ColumnKey, findColumn, matchColumns, onlyColumn } from "../table/column-names.js";
import type { OpenTable } from "../table/table.js";
import { describeColumn, TableError } from "../table/table-error.js";
import { type ColumnMap, mapColumns, meansNone, modelNames, refuseMissingColumns } from "./model-columns.js";

/** Which column, from 0, holds what. */
export interface MeasuredColumns {
  readonly time: number;
  readonly states: readonly number[];
  readonly params: ReadonlyMap<string, number>;
  readonly group?: number;
  readonly unused: readonly number[];
}

/** Headers that stand for the time when none is called t. A later list counts only if the earlier ones fit nothing. */
export const timeHeaders = [
  ["time"],
  ["timestamp", "datetime", "date", "times", "year", "years", "day", "days", "hour", "hours", "minutes", "seconds"],
] as const;

export function findMeasuredColumns(
  table: OpenTable,
  problem: Problem,
  options: { readonly columns?: ColumnMap; readonly group?: ColumnKey },
): MeasuredColumns {
  const { file, names } = table;
  const mapped = mapColumns(table, ["t", ...modelNames(problem)], options.columns);
  const grouped = options.group !== undefined && !meansNone(table, options.group);
  const group = grouped ? findColumn(table, options.group, "group") : undefined;
  const isFree = (index: number): boolean => index !== group && ![...mapped.values()].includes(index);
  const timeGiven = Object.keys(options.columns ?? {}).some((name) => name.toLowerCase() === "t");
  const time = timeGiven ? mapped.get("t") : findTime(table, mapped.get("t"), isFree);

  const absent = problem.states.filter((state) => !mapped.has(state));
  if (time === undefined || absent.length > 0) {
    const wanted = time === undefined ? ["t", ...absent] : absent;
    const free = names.flatMap((_, i) => (isFree(i) && i !== time && table.valued[i] ? [i + 1] : []));
    // With columns to spare, a guess at their order would be copied and be wrong.
    const example = wanted
      .slice(0, 4)
      .map((name, i) => `${name}=${free.length === wanted.length ? free[i] : "COLUMN"}`);
    const states = `the state${absent.length > 1 ? "s" : ""} ${absent.slice(0, 20).join(", ")} (every state must be measured)`;
    const parts = [time === undefined && "the time t", absent.length > 0 && states];
    refuseMissingColumns(table, parts.filter(Boolean).join(" or "), example.join(","));
  }
  const states = problem.states.map((state) => mapped.get(state) as number);
  if (group !== undefined && (group === time || states.includes(group))) {
    throw new TableError(
      { file },
      `\`group\` is ${describeColumn(group, names[group])}, which holds the time or a state.`,
    );
  }
  const params = new Map([...mapped].filter(([name]) => Object.hasOwn(problem.params, name)));
  for (const [name, index] of params) {
    table.notes.push(`${file}: the parameter ${name} is taken from ${describeColumn(index, names[index])}.`);
  }
  return { time, states, params, group, unused: names.flatMap((_, i) => (isFree(i) && i !== time ? [i] : [])) };
}

function findTime(table: OpenTable, named: number | undefined, isFree: (index: number) => boolean): number | undefined {
  const matches = (words: readonly string[]): number[] => words.flatMap((w) => matchColumns(table, w)).filter(isFree);
  if (named !== undefined) {
    // Beside a column called time, T is more likely a temperature.
    const rivals = table.names[named].startsWith("t") ? [] : matches(timeHeaders.flat());
    return onlyColumn(table, [named, ...rivals], "the time t", "columns");
  }
  const plain = onlyColumn(table, matches(timeHeaders[0]), "the time t", "columns");
  if (plain !== undefined) return plain;
  const index = onlyColumn(table, matches(timeHeaders[1]), "the time t", "columns");
  if (index !== undefined) table.notes.push(`${table.file}: the time is ${describeColumn(index, table.names[index])}.`);
  return index;
}
