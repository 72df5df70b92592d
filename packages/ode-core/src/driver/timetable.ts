import type { Problem, ScheduleEntry } from "../problem.js";
import { applyDoses, applySignals, firstEntryFrom } from "../schedule.js";
import { sameInstant } from "../segments.js";

/** The problem with the parameters that signals from before its start have left. */
export function withEarlierSignals(problem: Problem): Problem {
  const { schedule, t0 } = problem;
  if (!schedule) return problem;
  const values = Float64Array.from(Object.values(problem.params));
  for (const entry of schedule.slice(0, firstEntryFrom(schedule, t0 + sameInstant(t0)))) applySignals(entry, values);
  return { ...problem, params: Object.fromEntries(Object.keys(problem.params).map((name, i) => [name, values[i]])) };
}

/** Hands out the entries of a schedule as a solve reaches them. */
export class Timetable {
  private next: number;
  private readonly end: number;

  constructor(
    private readonly schedule: readonly ScheduleEntry[],
    { t0, t1 }: Problem,
    private readonly blur: number,
  ) {
    this.next = firstEntryFrom(schedule, t0 - sameInstant(t0));
    this.end = firstEntryFrom(schedule, t1 - sameInstant(t1));
  }

  isDue(t: number): boolean {
    return this.next < this.end && this.schedule[this.next].t <= t + sameInstant(t, this.blur);
  }

  /** Applies the entries that are due at t. */
  apply(t: number, y: Float64Array, p: Float64Array): void {
    for (; this.isDue(t); this.next++) {
      applyDoses(this.schedule[this.next], y);
      applySignals(this.schedule[this.next], p);
    }
  }
}
