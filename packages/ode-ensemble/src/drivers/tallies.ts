import { type Measure, paramValues } from "@deep-euler/ode-core";
import { startTally, tallyResult } from "@deep-euler/ode-core/internal";
import { type Batch, isFailure, isUnderWay } from "./batch.js";
import { type MemberModel, readParams, readState } from "./member-model.js";

/** Whether a measure looks at one point of a solve, and so needs nothing of the engines. */
export function isPointMeasure({ kind }: Pick<Measure, "kind">): boolean {
  return kind === "end" || kind === "at";
}

/** Repeats the first `width` entries up to `length`. */
export function repeatRow(rows: Float64Array, width: number, length: number): void {
  for (let filled = width; filled < length; filled *= 2) rows.copyWithin(filled, 0, Math.min(filled, length - filled));
}

export function clearTallies(measures: readonly Measure[], tallies: Float64Array): void {
  if (tallies.length === 0) return;
  for (const [index, { kind }] of measures.entries()) startTally(kind, tallies, 2 * index);
  repeatRow(tallies, 2 * measures.length, tallies.length);
}

/** Puts a measure's value at `time`, or at the event that ended a member before then, into `tallies`. */
export function tallyPoint(model: MemberModel, index: number, batch: Batch, time: number, tallies: Float64Array): void {
  const { measures = [], y0 } = model.problem;
  const { value } = measures[index];
  const [y, p] = [new Float64Array(y0.length), paramValues(model.problem)];
  for (let member = 0; member < batch.count; member++) {
    const status = batch.status[member];
    if (isFailure(status)) continue;
    const t = isUnderWay(status) ? time : batch.t[member];
    const at = 2 * (member * measures.length + index);
    tallies[at] = value(t, readState(batch.y, member, y), readParams(model, batch, member, p));
  }
}

/** Writes a row of values for each member. Those of a failed member are NaN. */
export function readMeasures(measures: readonly Measure[], { count, status, tallies }: Batch, out: Float64Array): void {
  if (!tallies) return;
  const width = measures.length;
  for (const [index, { kind }] of measures.entries()) {
    for (let member = 0, at = index; member < count; member++, at += width) {
      out[at] = isFailure(status[member]) ? Number.NaN : tallyResult(kind, tallies, 2 * at);
    }
  }
}
