import { defineProblem, type Problem, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions, suggestName } from "@deep-euler/ode-core/internal";
import { bareName } from "../table/column-names.js";
import { type TableFile, type TableOptions, tableOptionNames } from "../table/options.js";
import { openTable } from "../table/read-table.js";
import type { OpenTable } from "../table/table.js";
import { describeColumn, listSome, TableError } from "../table/table-error.js";
import { type ColumnMap, mapColumns, modelNames, refuseMissingColumns } from "./model-columns.js";

export interface StartsOptions extends TableOptions {
  /** The columns of states and parameters. Names that are left out are looked up in the header. */
  readonly columns?: ColumnMap;
}

/** The members of an ensemble. */
export interface Starts {
  /** States and parameters as the model spells them, in the order of their columns. */
  readonly names: string[];
  /** One row for each member. */
  readonly values: Float64Array;
  readonly count: number;
  readonly notes: string[];
}

const labelHeader = /^(?:|id|index|no\.?|member|run|case|sample|row|rownames?|name|label|t|time|unnamed: 0|\w+[_ ]id)$/;

/** Reads start values and parameters, one member a row. A missing cell is an error, as a gap would renumber members. */
export async function readStarts(file: TableFile, spec: ProblemSpec, options: StartsOptions = {}): Promise<Starts> {
  checkOptions("readStarts", options, [...tableOptionNames, "columns"]);
  const problem = defineProblem(spec);
  const known = modelNames(problem);
  const table = await openTable(file, options, [...known, ...Object.values(options.columns ?? {}).map(String)]);
  const mapped = mapColumns(table, known, options.columns);
  if (mapped.size === 0) {
    const example = problem.states.slice(0, 4).map((state, i) => `${state}=${i + 1}`);
    refuseMissingColumns(table, `any state or parameter (${listSome(known)})`, example.join(","));
  }
  reportUnused(table, problem, mapped, options.columns !== undefined);

  const columns = [...mapped].sort((a, b) => a[1] - b[1]);
  const values = new Float64Array(table.count * columns.length);
  columns.forEach(([name, index], i) => {
    table.numbers(index + 1).forEach((value, row) => {
      if (Number.isNaN(value)) throw table.errorAt(row, index, `${name} is missing. Fill it in, or delete the row.`);
      values[row * columns.length + i] = value;
    });
  });
  return { names: columns.map(([name]) => name), values, count: table.count, notes: table.notes };
}

/** A misspelt name would silently leave every member at the model's value, so numbers that may be one are refused. */
function reportUnused(table: OpenTable, problem: Problem, mapped: ReadonlyMap<string, number>, chosen: boolean): void {
  const used = new Set(mapped.values());
  const absent = modelNames(problem).filter((name) => !mapped.has(name));
  const unused: string[] = [];
  table.names.forEach((heading, index) => {
    if (used.has(index) || (heading === "" && !table.valued[index])) return;
    unused.push(describeColumn(index, heading));
    if (chosen || !table.valued[index] || labelHeader.test(bareName(heading))) return;
    const near = suggestName(heading, absent);
    if (!near && problem.states.every((state) => mapped.has(state))) return;
    const place = { file: table.file, line: table.headerLine, column: index + 1, heading };
    const hint = near ? ` Did you mean "${near}"?` : "";
    const remedy = "Rename the column, or say which columns to use with `columns`.";
    throw new TableError(place, `the model has no state or parameter of this name.${hint} ${remedy}`);
  });
  if (unused.length > 0) table.notes.push(`${table.file}: not used: ${listSome(unused)}.`);
}
