import { InputError } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { createRandom, quantile } from "@deep-euler/ode-core/sampling";
import type { Series } from "../series.js";
import { checkSeries } from "./check-series.js";

export interface NoiseOptions {
  /** The standard deviation: 0.05 is 0.05 units when absolute, and 5% of each value when relative. */
  readonly level: number;
  /** Default "absolute". */
  readonly kind?: "absolute" | "relative";
  readonly seed?: number;
}

/** Copies of the series with independent Gaussian noise on every value. */
export function addNoise(series: readonly Series[], options: NoiseOptions): Series[] {
  checkOptions("addNoise", options, ["level", "kind", "seed"]);
  const { level, kind = "absolute", seed = 0 } = options;
  if (!(Number.isFinite(level) && level >= 0)) {
    throw new InputError(`The noise \`level\` is ${level}. Give a standard deviation of 0 or more, such as 0.05.`);
  }
  if (kind !== "absolute" && kind !== "relative") {
    throw new InputError(`The noise \`kind\` is "${kind}". Use "absolute" or "relative".`);
  }
  checkSeries(series);
  const random = createRandom(seed, "noise");
  return series.map((one) => ({
    ...one,
    y: one.y.map((value) => value + level * (kind === "relative" ? value : 1) * random.normal()),
  }));
}

/** A higher order cancels more of the signal, and what is left of the signal only adds, so the least estimate counts. */
const ORDERS = [2, 4, 6];
/** A few differences can all be small by chance, so a higher order needs this many. */
const FEWEST_DIFFERENCES = 8;
/** Enough for a quantile to within a few percent. */
const MOST_WINDOWS = 4000;
/** A high quantile ignores outliers as the median does, but survives readings that mostly repeat their last digit. */
const QUANTILE = 0.8;
const NORMAL_AT_QUANTILE = 1.2816;

/**
 * The standard deviation of each state's noise, from divided differences of neighbouring rows, which cancel a smooth
 * signal and leave independent noise. Rows too sparse to resolve the signal make it an overestimate, noise that is
 * correlated between rows an underestimate, and it is 0 when no series has three rows.
 */
export function estimateNoise(series: readonly Series[]): Float64Array {
  const states = checkSeries(series);
  const estimates = ORDERS.map((order) => differences(series, states, order)).filter(
    (byState, index) => byState[0].length >= (index === 0 ? 1 : FEWEST_DIFFERENCES),
  );
  return Float64Array.from({ length: states }, (_, k) =>
    estimates.length === 0
      ? 0
      : Math.min(...estimates.map((byState) => quantile(byState[k], QUANTILE) / NORMAL_AT_QUANTILE)),
  );
}

/** For each state, the sizes of divided differences that are scaled to pass noise at unit gain. */
function differences(series: readonly Series[], states: number, order: number): number[][] {
  const windows = series.reduce((sum, { t }) => sum + Math.max(0, t.length - order), 0);
  const stride = Math.ceil(windows / MOST_WINDOWS);
  const byState = Array.from({ length: states }, (): number[] => []);
  const factors = new Float64Array(order + 1);
  let seen = 0;
  for (const { t, y } of series) {
    for (let first = 0; first + order < t.length; first++) {
      if (seen++ % stride !== 0) continue;
      const span = t[first + order] - t[first];
      for (let a = 0; a <= order; a++) {
        factors[a] = 1;
        for (let b = 0; b <= order; b++) if (b !== a) factors[a] *= span / (t[first + a] - t[first + b]);
      }
      const gain = Math.hypot(...factors);
      for (let k = 0; k < states; k++) {
        let sum = 0;
        for (let a = 0; a <= order; a++) sum += factors[a] * (y[(first + a) * states + k] - y[first * states + k]);
        byState[k].push(Math.abs(sum) / gain);
      }
    }
  }
  return byState;
}
