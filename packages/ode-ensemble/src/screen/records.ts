import type { Measure } from "@deep-euler/ode-core";
import type { Batch } from "../drivers/batch.js";
import type { Leg } from "../drivers/engines.js";
import type { StepScreen } from "./step-screen.js";
import { NOT_FOUND, tallyKind } from "./step-tallies.js";

// A record holds a member's tallies for one leg, in numbers that float32 keeps well. Times are counted in steps from
// the leg's start, sums are in units of the step and start at 0, and a minimum is the maximum of the negative.

/** In place of a position in steps: it was found before this leg. */
const FOUND_BEFORE = -2;

/** Writes the records of `members` from their tallies, one row each in the order of the list. */
export function writeRecords(
  { slots, recordWidth }: StepScreen,
  measures: readonly Measure[],
  { tallies }: Batch,
  members: Int32Array,
  records: Float64Array,
): void {
  const width = 2 * measures.length;
  for (const [index, slot] of slots.entries()) {
    const kind = tallyKind(measures[index].kind);
    if (slot === undefined || !tallies || kind === "integral") continue;
    for (let row = 0, at = slot; row < members.length; row++, at += recordWidth) {
      const tally = members[row] * width + 2 * index;
      if (kind === "count") records[at + 1] = tallies[tally + 1];
      else if (kind === "first") records[at] = Number.isNaN(tallies[tally]) ? NOT_FOUND : FOUND_BEFORE;
      else records[at] = kind === "max" ? tallies[tally] : -tallies[tally];
    }
  }
}

/** Adds what the records hold after a leg to the tallies. Rows with a 0 in `isWanted` are left out. */
export function readRecords(
  { slots, recordWidth }: StepScreen,
  measures: readonly Measure[],
  { tallies }: Batch,
  members: Int32Array,
  records: Float64Array,
  isWanted: Uint8Array,
  { origin, first, h }: Leg,
): void {
  const width = 2 * measures.length;
  for (const [index, slot] of slots.entries()) {
    if (slot === undefined || !tallies) continue;
    const kind = tallyKind(measures[index].kind);
    const sign = kind === "min" ? -1 : 1;
    for (let row = 0, at = slot; row < members.length; row++, at += recordWidth) {
      if (isWanted[row] === 0) continue;
      const tally = members[row] * width + 2 * index;
      const value = records[at];
      if (kind === "integral") tallies[tally] += h * value;
      else if (kind === "count") {
        tallies[tally] += value;
        tallies[tally + 1] = records[at + 1];
      } else if (kind === "first") {
        if (value >= 0) tallies[tally] = origin + (first + value) * h;
      } else if (records[at + 1] >= 0 && value > sign * tallies[tally]) {
        tallies[tally] = sign * value;
        tallies[tally + 1] = origin + (first + records[at + 1]) * h;
      }
    }
  }
}
