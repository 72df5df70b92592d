import type { Series } from "@deep-euler/lte-dataset";
import { quantile, type Range } from "@deep-euler/ode-core/sampling";

/** The sizes in a set of measurements, from which every default follows. */
export interface Survey {
  readonly rows: number;
  /** Each state's least and greatest value. */
  readonly extents: readonly Range[];
  /** Each state's largest magnitude. */
  readonly sizes: Float64Array;
  /** Each state's standard deviation, or its size if it never changes. */
  readonly spreads: Float64Array;
  /** The usual time from one row to the next. */
  readonly spacing: number;
  /** The duration of the longest series. */
  readonly duration: number;
  /** The time in which the quickest state moves by its spread: 1/ω for a sine. */
  readonly timeScale: number;
}

/** Rounding must not make a step seem longer than a span that it fills exactly. */
export const TIME_SLACK = 1 + 1e-9;
/** In time scales: two periods of a sine, over which an error in phase or damping shows. */
export const HORIZON_SCALES = 12;

/** Enough for a median gap and a mean change. */
const MOST_ROWS = 4000;
/** The lags that are tried for the time scale grow by this factor, so none overshoots the clear change by much. */
const LAG_GROWTH = 1.3;
/** A spread under this share of a state's size is rounding. */
const CONSTANT_SHARE = 1e-9;
/** In time scales. Rounding down to 1, 2 or 5 then gives a step of about half a time scale. */
const LONGEST_STEP = 0.7;
/** A mean squared change, in spreads, that is well above noise and still grows as the square of the time. */
const CLEAR_CHANGE = 0.15;

export function stateAt({ t, y }: Series, row: number): Float64Array {
  const states = y.length / t.length;
  return y.subarray(row * states, (row + 1) * states);
}

export function durationOf({ t }: Series): number {
  return t[t.length - 1] - t[0];
}

/** At most `most` items, evenly spread, with the first and the last among them. */
export function thin<T>(items: readonly T[], most: number): T[] {
  if (items.length <= most) return [...items];
  return Array.from({ length: most }, (_, k) => items[Math.round((k * (items.length - 1)) / Math.max(1, most - 1))]);
}

/** An even spread of at most `most` rows that have `lag` more after them. */
export function spreadRows<S extends Series>(series: readonly S[], most: number, lag = 1): [S, number][] {
  const total = series.reduce((sum, { t }) => sum + Math.max(0, t.length - lag), 0);
  const stride = Math.max(1, total / most);
  const rows: [S, number][] = [];
  let passed = 0;
  for (const one of series) {
    const count = Math.max(0, one.t.length - lag);
    for (let next = Math.floor(rows.length * stride); next < passed + count; next = Math.floor(rows.length * stride)) {
      rows.push([one, next - passed]);
    }
    passed += count;
  }
  return rows;
}

/** The last row at or before `time`, or the first row. */
export function rowBefore({ t }: Series, time: number): number {
  let [low, high] = [0, t.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (t[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

function timeScaleOf(series: readonly Series[], spreads: Float64Array): number {
  for (let lag = 1; ; lag = Math.ceil(LAG_GROWTH * lag)) {
    const rows = spreadRows(series, MOST_ROWS, lag);
    if (rows.length === 0) return Infinity;
    const squares = new Float64Array(spreads.length);
    let elapsed = 0;
    for (const [one, row] of rows) {
      const [from, to] = [stateAt(one, row), stateAt(one, row + lag)];
      for (let k = 0; k < squares.length; k++) squares[k] += ((to[k] - from[k]) / spreads[k]) ** 2;
      elapsed += one.t[row + lag] - one.t[row];
    }
    const change = Math.max(...squares) / rows.length;
    if (change >= CLEAR_CHANGE) return elapsed / rows.length / Math.sqrt(change);
  }
}

/** Every series has at least two rows. */
export function surveySeries(series: readonly Series[]): Survey {
  const states = stateAt(series[0], 0).length;
  const rows = series.reduce((sum, { t }) => sum + t.length, 0);
  const extents: Range[] = [];
  const sizes = new Float64Array(states);
  const spreads = new Float64Array(states);
  for (let k = 0; k < states; k++) {
    const origin = series[0].y[k];
    let [low, high, sum, squares] = [origin, origin, 0, 0];
    for (const { y } of series) {
      for (let i = k; i < y.length; i += states) {
        low = Math.min(low, y[i]);
        high = Math.max(high, y[i]);
        sum += y[i] - origin;
        squares += (y[i] - origin) ** 2;
      }
    }
    extents.push([low, high]);
    sizes[k] = Math.max(-low, high) || 1;
    const spread = Math.sqrt(squares / rows - (sum / rows) ** 2);
    spreads[k] = spread > CONSTANT_SHARE * sizes[k] ? spread : sizes[k];
  }
  const gaps = spreadRows(series, MOST_ROWS).map(([{ t }, row]) => t[row + 1] - t[row]);
  const duration = series.reduce((longest, one) => Math.max(longest, durationOf(one)), 0);
  const timeScale = Math.min(timeScaleOf(series, spreads), duration / 2);
  return { rows, extents, sizes, spreads, spacing: quantile(gaps, 0.5), duration, timeScale };
}

/** A round step near half the time scale, or the rows' own spacing where they are sparser than that. */
export function suggestStep({ timeScale, spacing, duration }: Survey): number {
  if (spacing >= timeScale / 2) return Math.min(Number(spacing.toPrecision(3)), duration);
  const wanted = LONGEST_STEP * timeScale;
  const exponent = Math.floor(Math.log10(wanted));
  return [5, 2, 1].map((digit) => Number(`${digit}e${exponent}`)).find((step) => step <= wanted) ?? wanted;
}
