import type { EventSpec, Problem } from "./problem.js";
import { applyDoses, applySignals, firstEntryFrom } from "./schedule.js";
import { sameInstant } from "./segments.js";

/** Whether a change from one value of its function to another is a crossing that the event counts. */
export function isCrossing({ direction = "both" }: EventSpec, before: number, after: number): boolean {
  return before < 0 ? after >= 0 && direction !== "falling" : before > 0 && after <= 0 && direction !== "rising";
}

/**
 * Fires the events whose functions a jump in y or p has carried across zero, and then those that their resets carry
 * across, each at most once. `before` has the functions' values before the jump, and NaN for events that have fired.
 */
export function cascade(
  events: readonly EventSpec[],
  before: number[],
  evaluate: (index: number) => number,
  fire: (index: number) => void,
): void {
  for (;;) {
    const due = before.flatMap((value, index) => (isCrossing(events[index], value, evaluate(index)) ? [index] : []));
    if (due.length === 0) return;
    for (const index of due) {
      before[index] = Number.NaN;
      fire(index);
    }
  }
}

/**
 * Applies the doses and signals of the instant t to y and p, with the events that they set off, and tells whether one
 * of those is terminal. `afterChange` sees the state after the entries and after each reset.
 */
export function applySchedule(
  { schedule = [], events = [] }: Pick<Problem, "schedule" | "events">,
  t: number,
  y: Float64Array,
  p: Float64Array,
  afterChange?: () => void,
): boolean {
  const due = schedule.slice(
    firstEntryFrom(schedule, t - sameInstant(t)),
    firstEntryFrom(schedule, t + sameInstant(t)),
  );
  if (due.length === 0) return false;
  const evaluate = (index: number): number => events[index].when(t, y, p);
  const before = events.map((_, index) => evaluate(index));
  for (const entry of due) {
    applyDoses(entry, y);
    applySignals(entry, p);
  }
  afterChange?.();
  let ended = false;
  cascade(events, before, evaluate, (index) => {
    events[index].apply?.(t, y, p);
    ended ||= Number(events[index].terminal) === 1;
    afterChange?.();
  });
  return ended;
}
