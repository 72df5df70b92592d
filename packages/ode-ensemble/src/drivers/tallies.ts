import { type Measure, type MeasureKind, paramValues } from "@deep-euler/ode-core";
import { type Batch, isFailure, isUnderWay } from "./batch.js";
import { type MemberModel, readParams, readState } from "./member-model.js";

/** A tally before its first point. `Batch.tallies` says what the two numbers are. */
const EMPTY: Readonly<Record<MeasureKind, readonly [number, number]>> = {
  end: [Number.NaN, 0],
  at: [Number.NaN, 0],
  max: [Number.NEGATIVE_INFINITY, Number.NaN],
  argmax: [Number.NEGATIVE_INFINITY, Number.NaN],
  min: [Number.POSITIVE_INFINITY, Number.NaN],
  argmin: [Number.POSITIVE_INFINITY, Number.NaN],
  integral: [0, 0],
  first: [Number.NaN, 0],
  count: [0, 1],
};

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
  tallies.set(measures.flatMap(({ kind }) => EMPTY[kind]));
  repeatRow(tallies, 2 * measures.length, tallies.length);
}

/** Puts a measure's value at `time`, or at the event that ended a member before then, into `tallies`. */
export function tallyPoint(
  model: MemberModel,
  index: number,
  batch: Batch,
  members: Int32Array,
  time: number,
  tallies: Float64Array,
): void {
  const { measures = [], y0 } = model.problem;
  const { value } = measures[index];
  const [y, p] = [new Float64Array(y0.length), paramValues(model.problem)];
  for (let k = 0; k < members.length; k++) {
    const member = members[k];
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
    const slot = kind === "argmax" || kind === "argmin" ? 1 : 0;
    for (let member = 0, at = index; member < count; member++, at += width) {
      out[at] = isFailure(status[member]) ? Number.NaN : tallies[2 * at + slot];
    }
  }
}
