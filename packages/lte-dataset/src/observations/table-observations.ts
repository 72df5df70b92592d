import type { Problem } from "@deep-euler/ode-core";
import { refuseMixedRows } from "../measurements/mixed-quantities.js";
import type { MeasuredTable } from "../measurements/open-measured.js";
import { groupRows, sortByTime } from "../measurements/trajectory.js";
import { readTrajectoryValues } from "../measurements/trajectory-values.js";
import { findUnusedDoses } from "../measurements/unused-doses.js";
import { matchColumns } from "../table/column-names.js";
import { describeColumn, listLines, listSome, plural } from "../table/table-error.js";
import type { ObservedQuantity, ObservedTrajectory } from "./observed-trajectory.js";
import { type RowSchedule, readSchedules, type ScheduleRequest } from "./table-schedule.js";

/** Fewer equal values than this may be chance, as at a limit of detection. */
const rowsToSeemConstant = 4;

/** One observed column: its values, and the rows of each trajectory that have one, sorted by time. */
interface Column {
  readonly name: string;
  readonly index: number;
  readonly values: Float64Array;
  readonly rows: ReadonlyMap<string, readonly number[]>;
}

/** The trajectories in one table that have a measurement. Values that are left out are counted in its notes. */
export function tableObservations(source: MeasuredTable, request: ScheduleRequest): ObservedTrajectory[] {
  const { table, labels, t, measured } = source;
  const { file } = table;
  if (!measured.includes(1)) return [];
  const columns = readObservedColumns(source, request);
  const scheduleOf = readSchedules(source, request);
  const [paramsOf, startsOf] = [readTrajectoryValues(source, "params"), readTrajectoryValues(source, "starts")];

  const trajectories: ObservedTrajectory[] = [];
  let unmeasured = 0;
  for (const label of new Set(labels?.filter((cell, row) => cell !== "" && measured[row]) ?? [""])) {
    const present = columns.flatMap((column) =>
      column.rows.has(label) ? [{ ...column, own: column.rows.get(label) as number[] }] : [],
    );
    if (present.length === 0) {
      unmeasured++;
      continue;
    }
    const schedule = scheduleOf(label);
    const name = labels ? `${file}: ${label}` : file;
    trajectories.push({
      name,
      label: labels ? label : name,
      params: paramsOf(label, present[0].own[0]),
      starts: startsOf(label, present[0].own[0]),
      ...(schedule.entries.length > 0 && { schedule: schedule.entries }),
      observed: present.map(({ name: quantity, values, own }) => ({
        ...locate(request.problem, quantity),
        t: Float64Array.from(own, (row) => t[row]),
        values: Float64Array.from(own, (row) => values[row]),
        applied: countApplied(own, t, schedule),
      })),
    });
  }
  if (unmeasured > 0 && labels)
    table.notes.push(`${file}: left out ${plural(unmeasured, "group")} with no measurement.`);
  warnOfMisreadColumns(source, columns, request.warnings);
  table.notes.push(`${file}: ${describeTrajectories(trajectories, columns)}.`);
  return trajectories;
}

function readObservedColumns(source: MeasuredTable, request: ScheduleRequest): Column[] {
  const { table, columns, labels, t, measured } = source;
  const { start, end, startChosen, group } = request;
  const [unplaced, early, outside] = [new Set<number>(), new Set<number>(), new Set<number>()];
  const read = [...columns.observed].map(([name, index]) => {
    const values = table.numbersIn(index, measured);
    const rows: number[] = [];
    values.forEach((value, row) => {
      if (Number.isNaN(value)) return;
      if (Number.isNaN(t[row]) || labels?.[row] === "") unplaced.add(table.lines[row]);
      else if (t[row] < start && !startChosen) early.add(table.lines[row]);
      else if (t[row] < start || t[row] > end) outside.add(row);
      else rows.push(row);
    });
    refuseMixedRows(source, rows, [values], group);
    const groups = labels ? [...groupRows(rows, labels)] : rows.length > 0 ? [["", rows] as const] : [];
    return { name, index, values, rows: new Map(groups.map(([label, own]) => [label, sortByTime(own, t)])) };
  });
  const leftOut = (rows: ReadonlySet<number>): string => `${table.file}: left out ${plural(rows.size, "row")}`;
  if (outside.size > 0) table.notes.push(`${leftOut(outside)} outside \`from\` and \`to\`.`);
  if (unplaced.size > 0) table.notes.push(`${leftOut(unplaced)} with no time or group (${listLines([...unplaced])}).`);
  if (early.size > 0) {
    request.warnings.push(
      `${leftOut(early)} before the model's start, ${start} (${listLines([...early])}). To use them, start earlier with \`from\`.`,
    );
  }
  return read;
}

function locate(problem: Problem, name: string): Pick<ObservedQuantity, "name" | "kind" | "index"> {
  const state = problem.states.indexOf(name);
  if (state >= 0) return { name, kind: "state", index: state };
  return { name, kind: "aux", index: problem.aux?.names.indexOf(name) as number };
}

/** A measurement follows the doses on its own row and above it, and every signal of its time. */
function countApplied(rows: readonly number[], t: Float64Array, schedule: RowSchedule): Uint32Array {
  const { entries } = schedule;
  let count = 0;
  return Uint32Array.from(rows, (row) => {
    while (
      count < entries.length &&
      (entries[count].t < t[row] || (entries[count].t === t[row] && schedule.rows[count] <= row))
    )
      count++;
    return count;
  });
}

function warnOfMisreadColumns(source: MeasuredTable, columns: readonly Column[], warnings: string[]): void {
  const { table, columns: roles, measured } = source;
  const { file, names } = table;
  for (const { name, index, values, rows } of columns) {
    const curves = [...rows.values()];
    const flat = curves.every((own) => own.every((row) => values[row] === values[own[0]]));
    if (curves.length === 0)
      warnings.push(`${file}: ${describeColumn(index, names[index])} has no measurement of ${name}.`);
    else if (flat && curves.some((own) => own.length >= rowsToSeemConstant)) {
      const remedy = `If it is a start value, give it as "${name}(0)" in \`columns\`; if it is something else, as ${name}=none.`;
      warnings.push(
        `${file}: ${describeColumn(index, names[index])} never changes, yet is read as measurements of ${name}. ${remedy}`,
      );
    }
  }
  const unused = (name: string): number[] => matchColumns(table, name).filter((index) => roles.unused.includes(index));
  const holdsAny = (index: number): boolean =>
    [...table.cells(index)].some((cell, row) => measured[row] && /[1-9]/.test(cell));
  const amounts = roles.doses.size + roles.starts.size > 0 ? undefined : findUnusedDoses(source);
  if (amounts !== undefined)
    table.notes.push(
      `${file}: ${describeColumn(amounts, names[amounts])} is not used. If it holds doses, give \`dose\`.`,
    );
  const censored = ["CENS", "BLQ", "BQL"].flatMap(unused).find(holdsAny);
  if (censored !== undefined) {
    warnings.push(
      `${file}: values that ${describeColumn(censored, names[censored])} marks as censored count as measured. Leave them out with \`where\` ${names[censored]}=0.`,
    );
  }
}

function describeTrajectories(trajectories: readonly ObservedTrajectory[], columns: readonly Column[]): string {
  const values = columns.map(
    ({ name, rows }) =>
      `${plural(
        [...rows.values()].reduce((sum, own) => sum + own.length, 0),
        "value",
      )} of ${name}`,
  );
  const doses = trajectories.reduce(
    (sum, { schedule = [] }) => sum + schedule.filter((entry) => entry.doses).length,
    0,
  );
  const parts = [...(values.length > 0 ? [listSome(values)] : []), ...(doses > 0 ? [plural(doses, "dose")] : [])];
  return `${parts.join(", ")}, in ${trajectories.length === 1 ? "1 trajectory" : `${trajectories.length} trajectories`}`;
}
