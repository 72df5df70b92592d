import type { Range } from "@deep-euler/ode-core/sampling";

export interface Axis {
  readonly label: string;
  readonly log?: boolean;
  /** Ends exactly at the data, as a time axis should. */
  readonly tight?: boolean;
  /** Limits on the range, for curves that fall to rounding or rise without bound. */
  readonly within?: Range;
}

function extent(columns: readonly ArrayLike<number>[], positive: boolean): Range | undefined {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (const values of columns) {
    for (let i = 0; i < values.length; i++) {
      if (!(Math.abs(values[i]) < 1e300) || (positive && values[i] < 1e-300)) continue;
      low = Math.min(low, values[i]);
      high = Math.max(high, values[i]);
    }
  }
  return low <= high ? [low, high] : undefined;
}

/** The range that shows all of `leading`, and of `others` only as much as leaves `leading` readable. */
export function fitAxis(
  axis: Axis,
  leading: readonly ArrayLike<number>[],
  others: readonly ArrayLike<number>[],
): Range {
  const log = axis.log ?? false;
  const all = extent([...leading, ...others], log) ?? [1, 1];
  if (log) {
    const [least, most] = axis.within ?? [0, Number.POSITIVE_INFINITY];
    const [low, high] = all.map((end) => Math.log10(Math.min(Math.max(end, least), most / 1.01)));
    return [10 ** Math.floor(low), Math.min(10 ** Math.ceil(high + 0.1), most)];
  }
  const [low, high] = extent(leading, false) ?? all;
  const width = high - low || Math.abs(high) || 1;
  if (axis.tight && high > low) return [low, high];
  const padding = (high > low ? 0.06 : 0.5) * width;
  return [Math.max(all[0], low - 0.3 * width) - padding, Math.min(all[1], high + 0.3 * width) + padding];
}
