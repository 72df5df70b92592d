import { InputError } from "../errors.js";

export interface ErrorSummary {
  readonly median: number;
  readonly p99: number;
  readonly max: number;
}

/** Each state's largest magnitude over the reference trajectories, or 1 for a state that is always zero. */
export function stateScales(references: readonly (readonly ArrayLike<number>[])[]): Float64Array {
  const scales = new Float64Array(references.find((rows) => rows.length > 0)?.[0].length ?? 0);
  for (const rows of references) {
    for (const row of rows) {
      for (let i = 0; i < scales.length; i++) scales[i] = Math.max(scales[i], Math.abs(row[i]));
    }
  }
  return scales.map((scale) => (scale === 0 ? 1 : scale));
}

/** The largest |y − reference| / scale over all rows and states. Missing or non-finite rows make it infinite. */
export function trajectoryError(
  rows: readonly ArrayLike<number>[],
  referenceRows: readonly ArrayLike<number>[],
  scales: ArrayLike<number>,
): number {
  if (rows.length !== referenceRows.length || rows.length === 0) return Number.POSITIVE_INFINITY;
  let largest = 0;
  for (let k = 0; k < rows.length; k++) {
    for (let i = 0; i < referenceRows[k].length; i++) {
      largest = Math.max(largest, Math.abs(rows[k][i] - referenceRows[k][i]) / scales[i]);
    }
  }
  return Number.isNaN(largest) ? Number.POSITIVE_INFINITY : largest;
}

/** Interpolates linearly between the sorted values. NaN counts as infinite, so a failure never improves a result. */
export function quantile(values: ArrayLike<number>, q: number): number {
  if (!(q >= 0 && q <= 1)) throw new InputError(`A quantile must lie between 0 and 1, not ${q}.`);
  if (values.length === 0) return Number.NaN;
  const sorted = Float64Array.from(values, (value) => (Number.isNaN(value) ? Number.POSITIVE_INFINITY : value)).sort();
  const position = q * (sorted.length - 1);
  const below = sorted[Math.floor(position)];
  const above = sorted[Math.ceil(position)];
  return below === above || !Number.isFinite(below) ? below : below + (position % 1) * (above - below);
}

export function summarizeErrors(errors: ArrayLike<number>): ErrorSummary {
  return { median: quantile(errors, 0.5), p99: quantile(errors, 0.99), max: quantile(errors, 1) };
}
