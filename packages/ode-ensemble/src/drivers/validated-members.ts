import type { CorrectorInfo } from "@deep-euler/deep-stepper";
import { isValidatedRun, spanIsValidated } from "@deep-euler/deep-stepper/internal";
import { paramValues } from "@deep-euler/ode-core";
import { locateName, type Range } from "@deep-euler/ode-core/sampling";
import type { Batch, Watch } from "./batch.js";
import type { MemberModel } from "./member-model.js";

/** Marks the rows whose entry in one column lies outside a range, give or take rounding. Returns whether any does. */
function markOutside(rows: Float64Array, width: number, column: number, [lo, hi]: Range, marks: Uint8Array): boolean {
  const slack = 4 * Number.EPSILON * Math.max(Math.abs(lo), Math.abs(hi));
  const [least, most] = [lo - slack, hi + slack];
  let any = false;
  for (let row = 0; row < marks.length; row++) {
    const value = rows[row * width + column];
    if (value >= least && value <= most) continue;
    marks[row] = 1;
    any = true;
  }
  return any;
}

/** What validation does not vouch for on this span, with this step. */
export function findWatched(
  { problem, varied }: MemberModel,
  info: CorrectorInfo,
  batch: Batch,
  [t0, t1]: Range,
  step: number,
): Watch | undefined {
  const unvalidated = new Uint8Array(batch.count);
  const isLate = (time: number): boolean => !info.ranges || !spanIsValidated(info.ranges.time, { t0, t1: time });
  const { starts = [], params = {} } = info.ranges ?? {};
  const trained = new Map(Object.entries(params).map(([name, range]) => [locateName(problem, name).index, range]));
  // Validation knows nothing of the states to which doses and signals lead.
  if (
    problem.schedule?.length ||
    !isValidatedRun(info, { ...problem, t0, t1 }, t1 < t0 ? -step : step) ||
    varied.some((index) => !trained.has(index))
  ) {
    return { unvalidated: unvalidated.fill(1), isLate };
  }
  const outside = starts.map((range, i) => markOutside(batch.y, starts.length, i, range, unvalidated));
  for (const [index, range] of trained) {
    const column = varied.indexOf(index);
    // With a width of 0, every row reads the problem's own value.
    outside.push(
      column < 0
        ? markOutside(paramValues(problem), 0, index, range, unvalidated)
        : markOutside(batch.p, varied.length, column, range, unvalidated),
    );
  }
  return outside.includes(true) || isLate(t1) ? { unvalidated, isLate } : undefined;
}
