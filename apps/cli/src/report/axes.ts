import type { Range } from "@deep-euler/ode-core/sampling";
import type { ScaleOptions } from "@observablehq/plot";
import { brief } from "../io/format.js";

export interface Axis {
  readonly label: string;
  readonly log?: boolean;
  /** Ends exactly at the data, as a time axis should. */
  readonly tight?: boolean;
  /** Limits on the range, for curves that fall to rounding or rise without bound. */
  readonly within?: Range;
}

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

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

/** Plot's scale options: powers of ten on a logarithmic axis, and plain numbers with no separators on a linear one. */
export function scaleOptions(axis: Axis, domain: Range, grid: boolean): ScaleOptions {
  const shared = { domain, label: axis.label, labelAnchor: "center", labelArrow: "none", grid } as const;
  if (!axis.log) return { ...shared, ticks: 5, tickFormat: (value: number) => brief(value, 10).replace(/^-/, "−") };
  const [low, high] = domain.map((end) => Math.round(Math.log10(end)));
  const stride = Math.ceil((high - low) / 6);
  const ticks: number[] = [];
  for (let power = Math.ceil(low / stride) * stride; power <= high; power += stride) ticks.push(10 ** power);
  const tickFormat = (value: number): string => {
    const power = Math.round(Math.log10(value));
    if (power === 0) return "1";
    return `10${String(power).replace(/./g, (digit) => (digit === "-" ? "⁻" : SUPERSCRIPTS[Number(digit)]))}`;
  };
  return { ...shared, type: "log", ticks, tickFormat };
}
