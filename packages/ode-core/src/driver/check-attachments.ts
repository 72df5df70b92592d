import { InputError } from "../errors.js";
import { checkOptions } from "../names.js";
import { checkFinite, checkPositive, show } from "../numbers.js";
import type { EventSpec, Measure, Problem, ScheduleEntry } from "../problem.js";

export function checkEvent(event: EventSpec, where: string): void {
  if (typeof event?.when !== "function") {
    throw new InputError(`${where} must be an object with a function when(t, y, p), whose zeros are the events.`);
  }
  checkOptions(where, event, ["when", "name", "direction", "terminal", "apply"]);
  const { direction = "both", terminal = false, apply } = event;
  if (!["rising", "falling", "both"].includes(direction)) {
    throw new InputError(`${where}: direction must be "rising", "falling" or "both", not ${show(direction)}.`);
  }
  if (typeof terminal !== "boolean" && !(Number.isInteger(terminal) && terminal > 0)) {
    throw new InputError(`${where}: terminal must be true, false or a number of crossings, not ${show(terminal)}.`);
  }
  if (apply !== undefined && typeof apply !== "function") {
    throw new InputError(`${where}: apply must be a function (t, y, p) that changes y in place.`);
  }
}

const MEASURE_KINDS = ["end", "at", "max", "min", "argmax", "argmin", "integral", "first", "count"];

function checkMeasure({ t0, t1 }: Problem, measure: Measure, isLeg: boolean): void {
  if (
    typeof measure?.name !== "string" ||
    typeof measure.value !== "function" ||
    !MEASURE_KINDS.includes(measure.kind)
  ) {
    throw new InputError(`A measure needs a name, a function value(t, y, p), and a kind: ${MEASURE_KINDS.join(", ")}.`);
  }
  const { name, kind, time = Number.NaN } = measure;
  if (kind !== "at" || isLeg || (time >= Math.min(t0, t1) && time <= Math.max(t0, t1))) return;
  throw new InputError(
    `The measure ${name} is taken at t = ${time}, outside the span from ${t0} to ${t1}. Choose a time within it.`,
  );
}

/** Schedules that passed, so that solving with one many times checks it once. */
const checkedSchedules = new WeakSet<readonly ScheduleEntry[]>();

function checkSchedule({ y0, params, t0, t1 }: Problem, schedule: readonly ScheduleEntry[]): void {
  if (t1 < t0 && schedule.length > 0)
    throw new InputError("Doses and signals need time to run forward, with t1 after t0.");
  if (checkedSchedules.has(schedule)) return;
  const paramCount = Object.keys(params).length;
  const isIndex = (index: number, count: number): boolean => Number.isInteger(index) && index >= 0 && index < count;
  schedule.forEach((entry, k) => {
    const where = `Entry ${k} of the problem's schedule`;
    if (checkFinite(`The time t of entry ${k} of the problem's schedule`, entry?.t) < schedule[k - 1]?.t) {
      throw new InputError(`${where} is at t = ${entry.t}, before the one above it. Sort them by time.`);
    }
    if (entry.doses?.some(({ state, amount }) => !isIndex(state, y0.length) || !Number.isFinite(amount))) {
      throw new InputError(
        `${where} has a dose that is not { state, amount }, with a state's index and a finite number.`,
      );
    }
    if (entry.signals?.some(({ param, value }) => !isIndex(param, paramCount) || !Number.isFinite(value))) {
      throw new InputError(
        `${where} has a signal that is not { param, value }, with a parameter's index and a finite number.`,
      );
    }
  });
  checkedSchedules.add(schedule);
}

function checkList<T>(name: string, list: readonly T[]): readonly T[] {
  if (!Array.isArray(list)) throw new InputError(`The problem's ${name} must be an array.`);
  return list;
}

/** What a problem carries for the driver. The times of measures do not concern a solve that is one leg of many. */
export function checkAttachments(problem: Problem, isLeg: boolean): void {
  const { events, measures, schedule, switches, dtMax } = problem;
  if (events)
    for (const [k, event] of checkList("events", events).entries()) checkEvent(event, `The problem's events[${k}]`);
  if (measures) for (const measure of checkList("measures", measures)) checkMeasure(problem, measure, isLeg);
  if (schedule) checkSchedule(problem, checkList("schedule", schedule));
  if (
    switches &&
    !(Number.isInteger(switches.count) && switches.count >= 0 && typeof switches.evaluate === "function")
  ) {
    throw new InputError("The problem's switches must be { count, evaluate(t, y, out, p) }.");
  }
  if (dtMax !== undefined && dtMax !== Number.POSITIVE_INFINITY) checkPositive("The problem's dtMax", dtMax);
}
