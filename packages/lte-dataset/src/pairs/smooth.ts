import type { Series } from "../series.js";
import { checkSeries } from "./check-series.js";
import { estimateNoise } from "./noise.js";

const DEGREE = 3;
/** Rows in a local fit, doubling from the fewest over which a cubic smooths at all. */
const WINDOWS = [7, 13, 25, 49, 97];
const MOST_TRIAL_ROWS = 2000;
/** Smoothing has to remove this share of the squared error, which is more than the noise estimate's own error. */
const LEAST_GAIN = 0.4;

export interface Smoothed {
  readonly series: Series[];
  /** Rows in each local fit. It is 1 where smoothing would not help, and the values are then the measured ones. */
  readonly window: number;
  /** The standard deviation of the noise that is left in each state. */
  readonly noise: Float64Array;
}

/**
 * Replaces each value by that of a cubic through its neighbours. The window is the one with the least estimated error
 * (Mallows's Cp), so data that are clean or too sparse come back unchanged.
 */
export function smoothSeries(series: readonly Series[]): Smoothed {
  const states = checkSeries(series);
  const noise = estimateNoise(series);
  let best = { window: 1, risk: 1 - LEAST_GAIN, variance: 1 };
  for (const window of WINDOWS) {
    const trial = tryWindow(series, states, noise, window);
    if (trial.risk < best.risk) best = { window, ...trial };
  }
  const { window, variance } = best;
  if (window === 1) return { series: [...series], window, noise };
  const fit = localFit(window, states);
  const smoothed = series.map((one) => {
    if (one.t.length < window) return one;
    const y = new Float64Array(one.y.length);
    for (let row = 0; row < one.t.length; row++) fit(one, row, y, row * states);
    return { ...one, y };
  });
  return { series: smoothed, window, noise: noise.map((sigma) => sigma * Math.sqrt(variance)) };
}

/** The worst state's mean squared error after smoothing, and the noise that passes, both in units of the variance. */
function tryWindow(
  series: readonly Series[],
  states: number,
  noise: Float64Array,
  window: number,
): { risk: number; variance: number } {
  const stride = Math.ceil(series.reduce((sum, { t }) => sum + t.length, 0) / MOST_TRIAL_ROWS);
  const fit = localFit(window, states);
  const fitted = new Float64Array(states);
  const residuals = new Float64Array(states);
  let leverage = 0;
  let seen = 0;
  let count = 0;
  for (const one of series) {
    for (let row = 0; row < one.t.length; row++) {
      if (seen++ % stride !== 0) continue;
      count++;
      if (one.t.length < window) {
        leverage += 1;
        continue;
      }
      leverage += fit(one, row, fitted, 0);
      for (let k = 0; k < states; k++) residuals[k] += (fitted[k] - one.y[row * states + k]) ** 2;
    }
  }
  const variance = leverage / count;
  const risks = residuals.map((sum, k) => (noise[k] > 0 ? sum / count / noise[k] ** 2 - 1 + 2 * variance : Infinity));
  return { risk: Math.max(...risks), variance };
}

/** Writes the fitted states at one row, and returns that row's own share in them. */
type LocalFit = (series: Series, row: number, out: Float64Array, offset: number) => number;

/** Least squares through polynomials that are orthogonal on the window's times, which needs no linear solve. */
function localFit(window: number, states: number): LocalFit {
  const x = new Float64Array(window);
  const shares = new Float64Array(window);
  const current = new Float64Array(window);
  const previous = new Float64Array(window);
  return ({ t, y }, row, out, offset) => {
    const first = Math.max(0, Math.min(row - (window >> 1), t.length - window));
    const span = t[first + window - 1] - t[first];
    for (let i = 0; i < window; i++) x[i] = (t[first + i] - t[row]) / span;
    shares.fill(0);
    current.fill(1);
    previous.fill(0);
    let previousNorm = 1;
    for (let degree = 0; degree <= DEGREE; degree++) {
      let norm = 0;
      let moment = 0;
      for (let i = 0; i < window; i++) {
        norm += current[i] * current[i];
        moment += x[i] * current[i] * current[i];
      }
      const own = current[row - first] / norm;
      const centre = moment / norm;
      const ratio = norm / previousNorm;
      for (let i = 0; i < window; i++) {
        shares[i] += own * current[i];
        const next = (x[i] - centre) * current[i] - ratio * previous[i];
        previous[i] = current[i];
        current[i] = next;
      }
      previousNorm = norm;
    }
    for (let k = 0; k < states; k++) {
      let sum = 0;
      for (let i = 0; i < window; i++) sum += shares[i] * y[(first + i) * states + k];
      out[offset + k] = sum;
    }
    return shares[row - first];
  };
}
