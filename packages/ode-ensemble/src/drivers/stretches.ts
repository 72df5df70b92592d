import type { Problem, ScheduleEntry } from "@deep-euler/ode-core";
import type { Range } from "@deep-euler/ode-core/sampling";
import type { Batch } from "./batch.js";
import type { MemberModel } from "./member-model.js";

/** A part of the span with no dose or change of signal inside it, and those that come at its start. */
export interface Stretch {
  readonly span: Range;
  readonly entries: readonly ScheduleEntry[];
}

/** Whether two times are one but for rounding, as 3 × 0.1 and 0.3 are. */
export function isSameTime(a: number, b: number): boolean {
  return Math.abs(a - b) <= 16 * Number.EPSILON * Math.max(Math.abs(a), Math.abs(b));
}

/** The positions in `p` of the parameters that signals set. */
export function signalParams({ schedule = [] }: Problem): number[] {
  return [...new Set(schedule.flatMap(({ signals = [] }) => signals.map(({ param }) => param)))];
}

/** Cuts a span at its doses and signals. Of the entries before it, only the last value of each signal is left. */
export function cutAtSchedule({ schedule = [] }: Problem, [t0, t1]: Range): Stretch[] {
  const held = new Map<number, number>();
  const stretches = [{ from: t0, entries: [] as ScheduleEntry[] }];
  for (const entry of schedule) {
    const last = stretches[stretches.length - 1];
    if (entry.t < t0 && !isSameTime(entry.t, t0)) {
      for (const { param, value } of entry.signals ?? []) held.set(param, value);
    } else if (entry.t > t1 || isSameTime(entry.t, t1)) break;
    else if (isSameTime(entry.t, last.from)) last.entries.push(entry);
    else stretches.push({ from: entry.t, entries: [entry] });
  }
  if (held.size > 0)
    stretches[0].entries.unshift({ t: t0, signals: [...held].map(([param, value]) => ({ param, value })) });
  return stretches.map(({ from, entries }, k) => ({ span: [from, stretches[k + 1]?.from ?? t1], entries }));
}

/** Gives the members a dose, and their parameters the values of signals. */
export function applyEntry(
  { problem, varied }: MemberModel,
  { y, p }: Batch,
  members: Int32Array,
  { doses = [], signals = [] }: ScheduleEntry,
): void {
  const size = problem.y0.length;
  for (const { state, amount } of doses) {
    for (let k = 0; k < members.length; k++) y[members[k] * size + state] += amount;
  }
  for (const { param, value } of signals) {
    const column = varied.indexOf(param);
    for (let k = 0; k < members.length; k++) p[members[k] * varied.length + column] = value;
  }
}
