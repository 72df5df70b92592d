import { paramValues } from "./define-problem.js";
import type { Problem, ScheduleEntry } from "./problem.js";

/** The index of the first entry at or after t. */
export function firstEntryFrom(schedule: readonly ScheduleEntry[], t: number): number {
  let low = 0;
  for (let high = schedule.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (schedule[middle].t < t) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function applySignals({ signals = [] }: ScheduleEntry, p: Float64Array): void {
  for (const { param, value } of signals) p[param] = value;
}

export function applyDoses({ doses = [] }: ScheduleEntry, y: Float64Array): void {
  for (const { state, amount } of doses) y[state] += amount;
}

/** Gives the parameters at each of a rising series of times, signals at that time included. The array is reused. */
export function paramsOverTime(problem: Pick<Problem, "params" | "schedule">): (t: number) => Float64Array {
  const { schedule = [] } = problem;
  const p = paramValues(problem);
  let next = 0;
  return (t) => {
    // A row's time is a product, which can round to just short of the time in a table.
    const reach = t + 8 * Number.EPSILON * Math.abs(t);
    for (; next < schedule.length && schedule[next].t <= reach; next++) applySignals(schedule[next], p);
    return p;
  };
}

/** The parts of the span over which no signal changes, each with its parameters. */
export function* signalledPieces(problem: Problem): Iterable<{ p: Float64Array; t0: number; t1: number }> {
  const paramsAt = paramsOverTime(problem);
  let { t0 } = problem;
  for (const { t, signals } of problem.schedule ?? []) {
    if (!signals?.length || t <= t0 || t >= problem.t1) continue;
    yield { p: paramsAt(t0), t0, t1: t };
    t0 = t;
  }
  yield { p: paramsAt(t0), t0, t1: problem.t1 };
}
