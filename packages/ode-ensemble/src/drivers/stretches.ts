import { type EventSpec, type Problem, paramValues, type ScheduleEntry } from "@deep-euler/ode-core";
import { applySchedule, observeTally } from "@deep-euler/ode-core/internal";
import type { Range } from "@deep-euler/ode-core/sampling";
import { type Batch, endAtEvent } from "./batch.js";
import { type MemberModel, readParams, readState } from "./member-model.js";

/** A part of the span with no dose or change of signal inside it, and those that come at its start. */
export interface Stretch {
  readonly span: Range;
  readonly entries: readonly ScheduleEntry[];
  /** The values that signals from before the whole span left. They set off no event. */
  readonly earlier?: ScheduleEntry;
}

/** An event within this share of the span from its start counts as part of the start, as in a single solve. */
const AT_THE_START = 1e-20;

/** Whether two times are one but for rounding, as 3 × 0.1 and 0.3 are. */
export function isSameTime(a: number, b: number): boolean {
  return Math.abs(a - b) <= 16 * Number.EPSILON * Math.max(Math.abs(a), Math.abs(b));
}

/** The positions in `p` of the parameters that signals set. */
export function signalParams({ schedule = [] }: Problem): number[] {
  return [...new Set(schedule.flatMap(({ signals = [] }) => signals.map(({ param }) => param)))];
}

/** Cuts a span at its doses and signals. Those at its end belong to the next span. */
export function cutAtSchedule({ schedule = [] }: Problem, [t0, t1]: Range): Stretch[] {
  if (schedule.length === 0) return [{ span: [t0, t1], entries: [] }];
  const held = new Map<number, number>();
  const cuts = [{ from: t0, entries: [] as ScheduleEntry[] }];
  for (const entry of schedule) {
    const last = cuts[cuts.length - 1];
    if (entry.t < t0 && !isSameTime(entry.t, t0)) {
      for (const { param, value } of entry.signals ?? []) held.set(param, value);
    } else if (entry.t > t1 || isSameTime(entry.t, t1)) break;
    else if (isSameTime(entry.t, last.from)) last.entries.push({ ...entry, t: last.from });
    else cuts.push({ from: entry.t, entries: [entry] });
  }
  const earlier = { t: t0, signals: Array.from(held, ([param, value]) => ({ param, value })) };
  return cuts.map(({ from, entries }, k) => ({
    span: [from, cuts[k + 1]?.from ?? t1],
    entries,
    earlier: k === 0 && held.size > 0 ? earlier : undefined,
  }));
}

function applyToAll(
  { problem, varied }: MemberModel,
  { y, p }: Batch,
  members: Int32Array,
  entry: ScheduleEntry,
): void {
  const size = problem.y0.length;
  for (const { state, amount } of entry.doses ?? []) {
    for (let k = 0; k < members.length; k++) y[members[k] * size + state] += amount;
  }
  for (const { param, value } of entry.signals ?? []) {
    const column = varied.indexOf(param);
    for (let k = 0; k < members.length; k++) p[members[k] * varied.length + column] = value;
  }
}

/** Gives the members the doses and signals at the start of a stretch, with the events that those set off. */
export function applyEntries(model: MemberModel, batch: Batch, members: Int32Array, stretch: Stretch): void {
  const { entries, earlier, span } = stretch;
  const { problem, varied } = model;
  const { events = [], measures = [], y0 } = problem;
  if (earlier) applyToAll(model, batch, members, earlier);
  // Engines tally the points at which they end and start, and only events put more between those.
  if (events.length === 0) for (const entry of entries) applyToAll(model, batch, members, entry);
  if (events.length === 0 || entries.length === 0) return;
  const [t, y, p] = [span[0], y0.slice(), paramValues(problem)];
  const { tallies } = batch;
  for (const member of members) {
    const observe = (): void => {
      for (let k = 0; tallies && k < measures.length; k++) {
        observeTally(measures[k].kind, tallies, 2 * (member * measures.length + k), t, measures[k].value(t, y, p));
      }
    };
    readState(batch.y, member, y);
    readParams(model, batch, member, p);
    if (applySchedule({ schedule: entries, events }, t, y, p, observe)) endAtEvent(batch, member, t);
    batch.y.set(y, member * y.length);
    for (const [column, index] of varied.entries()) batch.p[member * varied.length + column] = p[index];
  }
}

/**
 * Fires the events that come at once after the problem's start, with which a model file sets its start values, so that
 * no row or measure sees the state before them. Returns the time from which engines go on, and find them behind.
 */
export function fireStartEvents(model: MemberModel, batch: Batch, members: Int32Array, [t0, t1]: Range): number {
  const { events = [], y0 } = model.problem;
  if (events.length === 0 || members.length === 0 || t0 !== model.problem.t0 || t0 === t1) return t0;
  const after = t0 + Math.sign(t1 - t0) * Math.max(AT_THE_START * Math.abs(t1 - t0), Number.EPSILON * Math.abs(t0));
  const [y, p] = [y0.slice(), paramValues(model.problem)];
  // Such an event depends on the time alone, so the problem's own start shows whether there is one.
  if (!events.some(({ when }) => when(t0, y, p) * Math.sign(when(after, y, p)) < 0)) return t0;
  let now = t0;
  // To the events, the passing of that instant is a jump like a dose.
  const jump = {
    schedule: [{ t: t0 }],
    events: events.map(
      (event): EventSpec => ({ ...event, when: (_t, states, params) => event.when(now, states, params) }),
    ),
  };
  const pass = (): void => {
    now = after;
  };
  for (const member of members) {
    now = t0;
    readParams(model, batch, member, p);
    if (applySchedule(jump, t0, readState(batch.y, member, y), p, pass)) endAtEvent(batch, member, t0);
    batch.y.set(y, member * y.length);
  }
  return after;
}
