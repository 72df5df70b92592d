import { InputError, type Problem } from "@deep-euler/ode-core";
import { findColumn, matchColumns, onlyColumn } from "../table/column-names.js";
import type { OpenTable } from "../table/table.js";
import { describeColumn, listSome, quote, TableError } from "../table/table-error.js";
import { timeHeaders } from "./known-headers.js";
import type { LongLayout } from "./long-table.js";
import type { InputOptions, MeasurementOptions } from "./measurement-options.js";
import { type ColumnMap, mapColumns, meansNone, refuseMissingColumns, resolveNames } from "./model-columns.js";

/** What a reader needs a column for: every state, at least one state or aux quantity, or none of them. */
export type Need = "states" | "observed" | "inputs";

/** Which column, from 0, holds what. The maps are keyed by the model's names. */
export interface MeasuredColumns {
  /** None with `interval`. */
  readonly time?: number;
  /** States, then aux quantities, in the model's order. */
  readonly observed: ReadonlyMap<string, number>;
  readonly params: ReadonlyMap<string, number>;
  readonly starts: ReadonlyMap<string, number>;
  readonly doses: ReadonlyMap<string, number>;
  readonly signals: ReadonlyMap<string, number>;
  readonly group?: number;
  readonly unused: readonly number[];
}

export interface ColumnRequest {
  readonly need: Need;
  readonly options: MeasurementOptions & InputOptions;
  /** The columns of `where`. */
  readonly selecting: readonly number[];
  readonly long?: LongLayout;
}

/** The aux quantities that a column can stand for: those whose names mean nothing else. */
function observableAux(problem: Problem): string[] {
  const taken = new Set(["t", "time", ...problem.states, ...Object.keys(problem.params)].map((n) => n.toLowerCase()));
  return [...new Set(problem.aux?.names)].filter((name) => !taken.has(name.toLowerCase()));
}

export function findMeasuredColumns(table: OpenTable, problem: Problem, request: ColumnRequest): MeasuredColumns {
  const { need, options, long } = request;
  const { file, names } = table;
  const paramNames = Object.keys(problem.params);
  const inputs = (option: "dose" | "signal", known: readonly string[], kind: string): Map<string, number> => {
    const given = [...resolveNames(options[option] ?? {}, known, option, kind)];
    return new Map(given.map(([name, key]) => [name, findColumn(table, long?.locate(key) ?? key, option)]));
  };
  const doses = inputs("dose", problem.states, "state");
  const signals = inputs("signal", paramNames, "parameter");
  const grouped = options.group !== undefined && !meansNone(table, options.group);
  const group = grouped ? findColumn(table, options.group as string | number, "group") : undefined;

  const quantities = need === "states" ? problem.states : [...problem.states, ...observableAux(problem)];
  const startNames = need === "states" ? [] : problem.states.map((state) => `${state}(0)`);
  const known = ["t", ...startNames, ...quantities, ...paramNames];
  const given = resolveNames(options.columns ?? {}, known, "columns");
  const both = [...signals.keys()].find((name) => given.has(name) && given.get(name) !== "none");
  if (both) throw new InputError(`${both} is in both \`columns\` and \`signal\`. Leave it out of one of the two.`);
  const chosen: ColumnMap = Object.fromEntries([
    ...[...given].map(([name, key]) => {
      const isLabel = quantities.includes(name) || (name !== "t" && !/^\d+$/.test(String(key)));
      return [name, isLabel && long ? long.locate(key) : key];
    }),
  ]);
  const reserved = [...doses.values(), ...signals.values(), ...(long ? [long.names, long.values] : [])];
  const sought = known.filter((name) => given.has(name) || !(signals.has(name) || (name === "t" && options.interval)));
  const mapped = mapColumns(table, sought, chosen, reserved);
  const used = new Set([...mapped.values(), ...reserved, ...request.selecting, group]);
  const isFree = (index: number): boolean => !used.has(index);
  const isTimeFree = (index: number): boolean => isFree(index) || request.selecting.includes(index);
  const timed = options.interval === undefined;
  const time = !timed ? undefined : given.has("t") ? mapped.get("t") : findTime(table, mapped.get("t"), isTimeFree);
  const unused = names.flatMap((_, i) => (isFree(i) && i !== time ? [i] : []));

  const pick = (wanted: readonly string[]): Map<string, number> =>
    new Map(wanted.flatMap((name) => (mapped.has(name) ? [[name, mapped.get(name) as number]] : [])));
  const observed = pick(need === "inputs" ? [] : quantities);
  const absent =
    need === "states" || (need === "observed" && observed.size === 0)
      ? quantities.filter((name) => !observed.has(name))
      : [];
  if ((timed && time === undefined) || absent.length > 0)
    refuseAbsent(table, request, timed && time === undefined, absent, unused);
  if (group !== undefined && (group === time || [...observed.values()].includes(group))) {
    const cause = `\`group\` is ${describeColumn(group, names[group])}, which holds the time or a state.`;
    throw new TableError({ file }, cause);
  }

  const params = pick(paramNames);
  const starts = new Map([...pick(startNames)].map(([name, index]) => [name.slice(0, -"(0)".length), index]));
  const source = (index: number): string =>
    long && index >= long.first ? `the rows of ${quote(names[index])}` : describeColumn(index, names[index]);
  for (const [name, i] of params) table.notes.push(`${file}: the parameter ${name} is taken from ${source(i)}.`);
  for (const [name, i] of starts) table.notes.push(`${file}: the start of ${name} is taken from ${source(i)}.`);
  const spare = long && need !== "inputs" ? unused.filter((index) => index >= long.first) : [];
  if (spare.length > 0) table.notes.push(`${file}: not used: ${listSome(spare, source)}.`);
  const real = unused.filter((index) => !long || index < long.first);
  return { time, observed, params, starts, doses, signals, group, unused: real };
}

function refuseAbsent(
  table: OpenTable,
  { need, long, options }: ColumnRequest,
  noTime: boolean,
  absent: readonly string[],
  unused: readonly number[],
): never {
  const listed = listSome(absent);
  const states = `the state${absent.length > 1 ? "s" : ""} ${listed} (every state must be measured)`;
  const quantities = need === "states" ? states : `any state or aux quantity (${listed})`;
  const parts = [noTime && "the time t", absent.length > 0 && quantities].filter(Boolean).join(" or ");
  const wanted = [...(noTime ? ["t"] : []), ...(need === "states" ? absent : absent.slice(-1))];
  const free = unused.filter((index) => table.valued[index]);
  // A guess would be copied. It is safe only where no header says that the column is something else.
  const guess = need === "states" && !long && free.length === wanted.length && free.every((i) => table.names[i] === "");
  const example = wanted
    .slice(0, 4)
    .map((name, i) => `${name}=${guess ? free[i] + 1 : long && name !== "t" ? "QUANTITY" : "COLUMN"}`);
  const others = [
    noTime && options.timeUnit === undefined && "If the rows are evenly spaced, give `interval`.",
    need === "states" &&
      absent.length > 0 &&
      'If a state was not measured, use "deep-euler fit", which allows hidden states.',
  ];
  return refuseMissingColumns(table, parts, example.join(","), others.filter(Boolean).join(" "));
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
