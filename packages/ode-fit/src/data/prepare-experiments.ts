import { InputError, type Problem, paramValues, type ScheduleEntry } from "@deep-euler/ode-core";
import { suggestName } from "@deep-euler/ode-core/internal";
import { locateName } from "@deep-euler/ode-core/sampling";
import { type Experiment, protocolOf, type Reading } from "./experiment.js";

/** Measurements of one state or `aux` quantity. */
export interface MeasuredQuantity {
  readonly name: string;
  readonly t: ArrayLike<number>;
  /** NaN marks a value that is missing. */
  readonly values: ArrayLike<number>;
  /** How many entries of the schedule act before each measurement. Default: those up to and at its time. */
  readonly applied?: ArrayLike<number>;
}

/** One run of an experiment, as `readObservations` gives it. Each starts at the model's `t0`. */
export interface MeasuredTrajectory {
  readonly label?: string;
  readonly observed: readonly MeasuredQuantity[];
  /** Parameters and start values that are known for this trajectory. */
  readonly params?: Readonly<Record<string, number>>;
  readonly starts?: Readonly<Record<string, number>>;
  readonly schedule?: readonly ScheduleEntry[];
}

/** An observed quantity, over all trajectories. */
export interface Quantity {
  readonly name: string;
  readonly output: number;
  readonly count: number;
  readonly logarithmic: boolean;
  /** The scale on which values are compared, and its slope. */
  readonly transform: (value: number) => number;
  readonly slope: (value: number) => number;
  /** The standard deviation and the root mean square of the measurements, on that scale. */
  readonly spread: number;
  readonly size: number;
  /** With logarithms, the smallest measurement as a share of the largest. Otherwise 1. */
  readonly depth: number;
}

export interface PreparedData {
  readonly experiments: Experiment[];
  readonly quantities: Quantity[];
  /** The slots that some trajectory gives a value of its own. */
  readonly given: ReadonlySet<number>;
  readonly warnings: string[];
}

/** Logarithms turn into a straight line below this share of the least measurement, so that 0 has a finite residual. */
const LOG_FLOOR = 1e-6;

export function outputNames(problem: Problem): string[] {
  return [...problem.states, ...(problem.aux?.names ?? [])];
}

export function slotOf(problem: Problem, name: string): number {
  const { kind, index } = locateName(problem, name);
  return kind === "state" ? index : problem.states.length + index;
}

export function locateOutput(problem: Problem, name: string): number {
  const names = outputNames(problem);
  const exact = names.indexOf(name);
  const output = exact >= 0 ? exact : names.findIndex((one) => one.toLowerCase() === String(name).toLowerCase());
  if (output >= 0) return output;
  const guess = suggestName(String(name), names);
  throw new InputError(
    `"${name}" is no state or aux quantity of ${problem.name}, so it cannot be observed.${guess ? ` Did you mean "${guess}"?` : ""}`,
  );
}

function countUpTo(schedule: readonly ScheduleEntry[], t: number, inclusive: boolean): number {
  let [low, high] = [0, schedule.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (schedule[middle].t < t || (inclusive && schedule[middle].t === t)) low = middle + 1;
    else high = middle;
  }
  return low;
}

function checkSchedule(problem: Problem, schedule: readonly ScheduleEntry[], name: string): void {
  const within = (index: number, count: number): boolean => Number.isInteger(index) && index >= 0 && index < count;
  const params = Object.keys(problem.params).length;
  const bad = schedule.findIndex(
    ({ t, doses = [], signals = [] }, k) =>
      !(Number.isFinite(t) && (k === 0 || t >= schedule[k - 1].t)) ||
      !doses.every(({ state, amount }) => within(state, problem.states.length) && Number.isFinite(amount)) ||
      !signals.every(({ param, value }) => within(param, params) && Number.isFinite(value)),
  );
  if (bad < 0) return;
  throw new InputError(
    `Entry ${bad} of the schedule of trajectory ${name} is out of order, is not finite, or names no state or parameter by its index.`,
  );
}

interface Row extends Reading {
  readonly value: number;
}

function readRows(problem: Problem, trajectory: MeasuredTrajectory, schedule: readonly ScheduleEntry[]): Row[] {
  const rows: Row[] = [];
  for (const { name, t, values, applied } of trajectory.observed) {
    const output = locateOutput(problem, name);
    if (t?.length === undefined || t.length !== values?.length) {
      throw new InputError(`The measurements of ${name} need \`t\` and \`values\`, two lists of one length.`);
    }
    for (let k = 0; k < t.length; k++) {
      if (Number.isNaN(values[k])) continue;
      if (!Number.isFinite(t[k]) || !Number.isFinite(values[k])) {
        throw new InputError(
          `Measurement ${k} of ${name} is ${values[k]} at t = ${t[k]}. Both must be finite numbers.`,
        );
      }
      if (t[k] < problem.t0) {
        throw new InputError(
          `${name} is measured at t = ${t[k]}, before the model starts at ${problem.t0}. Give an earlier \`t0\`.`,
        );
      }
      const [before, after] = [countUpTo(schedule, t[k], false), countUpTo(schedule, t[k], true)];
      rows.push({
        t: t[k],
        applied: Math.max(before, Math.min(after, applied?.[k] ?? after)),
        output,
        value: values[k],
      });
    }
  }
  return rows.sort((a, b) => a.t - b.t || a.applied - b.applied);
}

function describeQuantity(name: string, output: number, values: readonly number[], log: boolean): Quantity {
  const least = values.reduce((a, b) => Math.min(a, b));
  const most = values.reduce((a, b) => Math.max(a, b));
  const floor = LOG_FLOOR * least;
  const transform = (value: number): number => (log ? Math.asinh(value / floor) + Math.log(floor / 2) : value);
  const slope = (value: number): number => (log ? 1 / Math.hypot(value, floor) : 1);
  const mean = values.reduce((sum, value) => sum + transform(value), 0) / values.length;
  const deviation = Math.sqrt(values.reduce((sum, value) => sum + (transform(value) - mean) ** 2, 0) / values.length);
  const size = log ? 1 : Math.hypot(mean, deviation) || 1;
  const spread = least < most ? deviation : size;
  return {
    name,
    output,
    count: values.length,
    logarithmic: log,
    transform,
    slope,
    spread,
    size,
    depth: log ? least / most : 1,
  };
}

/** Checks the measurements, and lays out each trajectory's in the order in which a solve meets them. */
export function prepareExperiments(
  problem: Problem,
  trajectories: readonly MeasuredTrajectory[],
  log: boolean,
): PreparedData {
  if (!Array.isArray(trajectories) || !trajectories.every((one) => Array.isArray(one?.observed))) {
    throw new InputError("The measurements must be a list of trajectories, each { observed: [{ name, t, values }] }.");
  }
  const [warnings, given, empty] = [[] as string[], new Set<number>(), [] as string[]];
  const valuesByOutput = new Map<number, number[]>();
  let dropped = 0;
  const read = trajectories.flatMap((trajectory: MeasuredTrajectory, position) => {
    const { label: name = String(position + 1), schedule = problem.schedule ?? [] } = trajectory;
    checkSchedule(problem, schedule, name);
    const all = readRows(problem, trajectory, schedule);
    const rows = log ? all.filter(({ value }) => value > 0) : all;
    dropped += all.length - rows.length;
    if (rows.length === 0) {
      empty.push(name);
      return [];
    }
    for (const { output, value } of rows) {
      if (!valuesByOutput.has(output)) valuesByOutput.set(output, []);
      valuesByOutput.get(output)?.push(value);
    }
    const known = Float64Array.from([...problem.y0, ...paramValues(problem)]);
    for (const [word, value] of Object.entries({ ...trajectory.params, ...trajectory.starts })) {
      if (!Number.isFinite(value))
        throw new InputError(`${word} is ${value} in trajectory ${name}. It must be finite.`);
      given.add(slotOf(problem, word));
      known[slotOf(problem, word)] = value;
    }
    return [{ name, schedule, rows, known }];
  });
  if (read.length === 0) {
    throw new InputError(
      dropped > 0 ? "`log` needs measurements above 0, and there are none." : "There are no measurements to fit.",
    );
  }
  if (dropped > 0) warnings.push(`\`log\` leaves out the measurements that are 0 or less: ${dropped} of them.`);
  if (empty.length > 0)
    warnings.push(
      `Trajectories with no measurement are left out: ${empty.slice(0, 10).join(", ")}${empty.length > 10 ? ", …" : ""}.`,
    );

  const outputs = [...valuesByOutput.keys()].sort((a, b) => a - b);
  const names = outputNames(problem);
  const quantities = outputs.map((output) =>
    describeQuantity(names[output], output, valuesByOutput.get(output) ?? [], log),
  );
  const positions = new Map(outputs.map((output, position) => [output, position]));
  const experiments = read.map(
    ({ name, schedule, rows, known }): Experiment => ({
      ...protocolOf(problem.t0, schedule, rows),
      name,
      known,
      quantity: Int32Array.from(rows, ({ output }) => positions.get(output) ?? 0),
      measured: Float64Array.from(rows, ({ value }) => value),
    }),
  );
  return { experiments, quantities, given, warnings };
}
