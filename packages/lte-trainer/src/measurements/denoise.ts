import { estimateNoise, type Series, smoothSeries } from "@deep-euler/lte-dataset";
import type { Problem } from "@deep-euler/ode-core";
import type { Path } from "../term/path.js";
import { durationOf, stateAt, surveySeries } from "../term/survey.js";
import { twoDigits } from "../term/two-digits.js";
import type { Block } from "./blocks.js";

export interface Denoised {
  readonly paths: readonly Path[];
  /** The same treatment for each block by itself. */
  denoiseBlocks(blocks: readonly Block[]): readonly Block[];
  readonly note?: string;
}

/** In time scales. A mean over this long is off by 1e-4 spreads. */
const BIN_WIDTH = 0.05;
/** In spreads. Less noise than this is not worth that error. */
const BINNED_NOISE = 1e-3;
/** Averaging must leave several times the rows that are fitted, and is not worth it for fewer rows in a bin than this. */
const FEWEST_BINS = 2000;
const FEWEST_IN_BIN = 3;

/** The mean time and state of the rows in each stretch of `width`. The first and last rows keep the span. */
function binRows<S extends Series>(series: S, width: number): S {
  const { t, y } = series;
  const states = y.length / t.length;
  const times = [t[0]];
  const values = [...stateAt(series, 0)];
  for (let first = 1, end = 1; first < t.length; first = end) {
    end++;
    while (end < t.length - 1 && t[end] - t[first] < width) end++;
    const count = end - first;
    let elapsed = 0;
    for (let i = first; i < end; i++) elapsed += t[i] - t[first];
    times.push(t[first] + elapsed / count);
    for (let k = 0; k < states; k++) {
      let sum = 0;
      for (let i = first; i < end; i++) sum += y[i * states + k];
      values.push(sum / count);
    }
  }
  return { ...series, t: Float64Array.from(times), y: Float64Array.from(values) };
}

/**
 * Smooths where that helps. Very dense rows are averaged first, so that each of them still counts although only some
 * hundred pairs are fitted.
 */
export function denoise(problem: Problem, measured: readonly Path[], smooth: boolean): Denoised {
  const untouched: Denoised = { paths: measured, denoiseBlocks: (blocks) => blocks };
  if (!smooth) return untouched;
  const noise = estimateNoise(measured);
  const { rows, spreads, timeScale } = surveySeries(measured);
  const total = measured.reduce((sum, path) => sum + durationOf(path), 0);
  const width = Math.min(BIN_WIDTH * timeScale, total / FEWEST_BINS);
  const bins = (rows * width) / total >= FEWEST_IN_BIN && noise.some((sigma, k) => sigma > BINNED_NOISE * spreads[k]);
  const treat = <S extends Series>(series: readonly S[]): { series: S[]; window: number } => {
    const binned = bins ? series.map((one) => binRows(one, width)) : series;
    const smoothed = smoothSeries(binned);
    return { series: binned.map((one, i) => ({ ...one, y: smoothed.series[i].y })), window: smoothed.window };
  };
  const { series: paths, window } = treat(measured);
  if (!bins && window === 1) return untouched;
  const levels = problem.states.map((name, k) => `${twoDigits(noise[k])} in ${name}`).join(", ");
  const averaged = bins ? ` Averaged the rows over times of ${twoDigits(width)}.` : "";
  const fitted = window > 1 ? ` Smoothed with cubics over ${window} rows.` : "";
  return {
    paths,
    denoiseBlocks: (blocks) => treat(blocks).series,
    note: `The noise is about ${levels}.${averaged}${fitted}`,
  };
}
