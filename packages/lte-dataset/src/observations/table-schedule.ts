import type { Problem, ScheduleEntry } from "@deep-euler/ode-core";
import { namesTrajectory } from "../measurements/known-headers.js";
import type { MeasuredTable } from "../measurements/open-measured.js";
import type { ColumnKey } from "../table/column-names.js";
import { describeColumn, plural } from "../table/table-error.js";
import { type Dose, type Input, readDoses } from "./dose-records.js";

/** One trajectory's schedule, with the row that each entry follows at its time. Signals follow none, and have -1. */
export interface RowSchedule {
  readonly entries: readonly ScheduleEntry[];
  readonly rows: readonly number[];
}

export interface ScheduleRequest {
  readonly problem: Problem;
  /** When the trajectories start, and the last time that is wanted. */
  readonly start: number;
  readonly end: number;
  /** Whether the user chose the start. If not, a dose before it is a mistake. */
  readonly startChosen: boolean;
  /** The user's option. */
  readonly group?: ColumnKey;
  readonly warnings: string[];
}

interface Signal extends Input {
  readonly param: number;
  readonly value: number;
}

/** Reads a table's doses and signals, and gives the schedule of the trajectory with a label. */
export function readSchedules(source: MeasuredTable, request: ScheduleRequest): (label: string) => RowSchedule {
  const { table, columns, labels, t, kept } = source;
  const { problem, start, end } = request;
  const paramNames = Object.keys(problem.params);
  const doses = readDoses(source, problem.states);
  const signals: Signal[] = [];
  for (const [name, index] of columns.signals) {
    const param = paramNames.indexOf(name);
    const before = signals.length;
    table.numbersIn(index, kept).forEach((value, row) => {
      if (Number.isNaN(value)) return;
      if (Number.isNaN(t[row]))
        throw table.errorAt(row, index, "the signal has no time. Fill it in, or delete the row.");
      signals.push({ t: t[row], row, column: index, param, value });
    });
    if (signals.length === before && kept.includes(1))
      throw table.errorAt(kept.indexOf(1), index, "the column of `signal` has no values.");
  }
  if (request.group === undefined) refuseSeveralRuns(source, [...doses.filter(({ repeat }) => !repeat), ...signals]);
  checkDoses(source, doses, request);

  const dosesOf = byLabel(
    doses.filter((dose) => dose.t >= start && dose.t <= end),
    labels,
  );
  const signalsOf = byLabel(
    signals.filter((signal) => signal.t <= end),
    labels,
  );
  const late = new Set<number>();
  return (label) => {
    const steps = signalSteps(source, signalsOf.get(label) ?? [], start);
    for (const name of columns.signals.keys()) {
      const param = paramNames.indexOf(name);
      if (late.has(param) || (steps[0]?.t === start && steps[0].signals?.some((signal) => signal.param === param)))
        continue;
      late.add(param);
      const whose = labels ? ` in the trajectory ${label}` : "";
      request.warnings.push(
        `${table.file}: the signal ${name} has no value at the start${whose}, so it is the model's ${problem.params[name]} until its first row.`,
      );
    }
    const placed = steps.map((entry) => ({ entry, row: -1 }));
    for (const { t: time, row, repeat, state, amount } of dosesOf.get(label) ?? []) {
      // A repeated dose has no row. It follows what is measured at its time, which is then a trough.
      placed.push({ entry: { t: time, doses: [{ state, amount }] }, row: repeat ? table.count : row });
    }
    placed.sort((a, b) => a.entry.t - b.entry.t || a.row - b.row);
    return { entries: placed.map(({ entry }) => entry), rows: placed.map(({ row }) => row) };
  };
}

function byLabel<T extends Input>(records: readonly T[], labels?: readonly string[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const record of records) {
    const label = labels?.[record.row] ?? "";
    if (!groups.get(label)?.push(record)) groups.set(label, [record]);
  }
  return groups;
}

/** An entry for each time at which a signal changes. What came before the start is folded into the first. */
function signalSteps({ table }: MeasuredTable, signals: Signal[], start: number): ScheduleEntry[] {
  const steps: { t: number; signals: { param: number; value: number }[] }[] = [];
  const held = new Map<number, Signal>();
  let [ties, moves] = [0, 0];
  let tie: Signal | undefined;
  for (const signal of signals.sort((a, b) => a.t - b.t)) {
    const { param, value, row } = signal;
    const last = held.get(param);
    held.set(param, signal);
    if (last?.value === value) continue;
    // Two rows in a row at one time are how a step is drawn. Rows far apart belong to different trajectories.
    if (last?.t === signal.t && row !== last.row + 1) {
      const cause = `the signal is ${value} here, but ${last.value} at the same time on line ${table.lines[last.row]}.`;
      throw table.errorAt(
        row,
        signal.column,
        `${cause} Separate the trajectories with \`group\`, or choose one with \`where\`.`,
      );
    }
    if (last?.t === signal.t) [ties, tie] = [ties + 1, tie ?? signal];
    else if (last) moves++;
    const t = Math.max(signal.t, start);
    const step = steps.at(-1);
    if (step?.t === t) step.signals = [...step.signals.filter((other) => other.param !== param), { param, value }];
    else steps.push({ t, signals: [{ param, value }] });
  }
  // A drawn step holds its value up to the next. Mingled trajectories jump back and forth.
  if (tie && ties > 1 && moves > 1 && 2 * ties > signals.length - ties) {
    const cause = "the signal has two values at most of its times.";
    throw table.errorAt(
      tie.row,
      tie.column,
      `${cause} Separate the trajectories with \`group\`, or choose one with \`where\`.`,
    );
  }
  return steps;
}

/** Without `group`, the doses of several subjects would all be given to one. */
function refuseSeveralRuns({ table, columns, t }: MeasuredTable, records: readonly Input[]): void {
  const rows = [...new Set(records.map(({ row }) => row))].sort((a, b) => a - b);
  const remedy = 'Give their column with `group`, choose one with `where`, or set `group` to "none" to merge them.';
  for (const index of columns.unused.filter((i) => namesTrajectory(table.names[i]))) {
    const cells = [...table.cells(index)];
    const other = rows.find((row) => cells[row] !== cells[rows[0]]);
    // A column that numbers the rows has a value for each, and time runs on.
    const numbersRows =
      new Set(cells).size === cells.length && rows.every((row, i) => i === 0 || t[row] > t[rows[i - 1]]);
    if (other === undefined || numbersRows) continue;
    throw table.errorAt(other, index, `the doses or signals belong to several trajectories. ${remedy}`);
  }
  const steps = records.flatMap((record, i) =>
    record.column === records[i - 1]?.column && record.row > records[i - 1].row
      ? [{ row: record.row, back: record.t < records[i - 1].t }]
      : [],
  );
  const restart = steps.find(({ back }) => back);
  if (!restart || columns.time === undefined || (steps.length > 1 && steps.every(({ back }) => back))) return;
  throw table.errorAt(restart.row, columns.time, `time starts again here, as if for another trajectory. ${remedy}`);
}

function checkDoses(
  { table, columns, labels, kept }: MeasuredTable,
  doses: readonly Dose[],
  request: ScheduleRequest,
): void {
  const { problem, start, startChosen, warnings } = request;
  for (const [name, index] of columns.doses) {
    const own = doses.filter(({ state }) => state === problem.states.indexOf(name));
    const column = describeColumn(index, table.names[index]);
    const early = own.filter(({ t }) => t < start);
    if (early.length > 0 && !startChosen) {
      const cause = `the dose at ${early[0].t} comes before the model's start, ${start}. Start earlier with \`from\`.`;
      throw table.errorAt(early[0].row, index, cause);
    }
    if (early.length > 0)
      warnings.push(`${table.file}: left out ${plural(early.length, "dose")} before the start, ${start}.`);
    if (own.length === 0 && kept.includes(1))
      warnings.push(`${table.file}: ${column} has no dose in the rows that are used.`);
    const amounts = new Map(own.map(({ row, amount }) => [labels?.[row], amount]));
    const everyRow =
      own.length > 2 * amounts.size &&
      own.length === kept.filter(Boolean).length &&
      table.names.length > 2 + Number(labels !== undefined);
    if (everyRow && own.every(({ row, amount }) => amounts.get(labels?.[row]) === amount)) {
      warnings.push(
        `${table.file}: ${column} has the same amount on every row, and each is added to ${name}. If it was given once, at the start, use \`columns\` "${name}(0)=${table.names[index] || index + 1}" in place of \`dose\`.`,
      );
    }
  }
}
