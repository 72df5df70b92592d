import type { CorrectorInfo } from "@deep-euler/deep-stepper";
import { isValidatedRun, spanIsValidated, widenRange } from "@deep-euler/deep-stepper/internal";
import { paramValues } from "@deep-euler/ode-core";
import { locateName, type Range } from "@deep-euler/ode-core/sampling";
import type { Batch, Watch } from "./batch.js";
import type { MemberModel } from "./member-model.js";

/** The first of `count` rows, from `first` on, whose entry in one column is not between two numbers, or else `count`. */
function nextOutside(
  rows: Float64Array,
  width: number,
  column: number,
  bounds: Float64Array,
  first: number,
  count: number,
): number {
  const least = bounds[0];
  const most = bounds[1];
  let row = first;
  let at = first * width + column;
  // Four rows at a time take half as long, and this look is a tenth of a short corrected solve.
  for (; row + 4 <= count; row += 4, at += 4 * width) {
    const a = rows[at];
    const b = rows[at + width];
    const c = rows[at + 2 * width];
    const d = rows[at + 3 * width];
    if (!(a >= least && a <= most && b >= least && b <= most)) break;
    if (!(c >= least && c <= most && d >= least && d <= most)) break;
  }
  for (; row < count; row++, at += width) {
    const value = rows[at];
    if (!(value >= least && value <= most)) return row;
  }
  return count;
}

/** What validation does not vouch for on this span, with this step. */
export function findWatched(
  { problem, varied }: MemberModel,
  info: CorrectorInfo,
  batch: Batch,
  [t0, t1]: Range,
  step: number,
): Watch | undefined {
  const { count } = batch;
  const isLate = (time: number): boolean => !info.ranges || !spanIsValidated(info.ranges.time, { t0, t1: time });
  const { starts = [], params = {} } = info.ranges ?? {};
  const trained = new Map(Object.entries(params).map(([name, range]) => [locateName(problem, name).index, range]));
  // Validation knows nothing of the states to which doses and signals lead.
  if (
    problem.schedule?.length ||
    !isValidatedRun(info, { ...problem, t0, t1 }, t1 < t0 ? -step : step) ||
    varied.some((index) => !trained.has(index))
  ) {
    return { unvalidated: new Uint8Array(count).fill(1), isLate };
  }
  let unvalidated: Uint8Array | undefined;
  const markOutside = (rows: Float64Array, width: number, column: number, range: Range): void => {
    const bounds = Float64Array.from(widenRange(range));
    const next = (first: number): number => nextOutside(rows, width, column, bounds, first, count);
    for (let row = next(0); row < count; row = next(row + 1)) {
      unvalidated ??= new Uint8Array(count);
      unvalidated[row] = 1;
    }
  };
  for (const [i, range] of starts.entries()) markOutside(batch.y, starts.length, i, range);
  for (const [index, range] of trained) {
    const column = varied.indexOf(index);
    // With a width of 0, every row reads the problem's own value.
    if (column < 0) markOutside(paramValues(problem), 0, index, range);
    else markOutside(batch.p, varied.length, column, range);
  }
  return unvalidated || isLate(t1) ? { unvalidated: unvalidated ?? new Uint8Array(count), isLate } : undefined;
}
