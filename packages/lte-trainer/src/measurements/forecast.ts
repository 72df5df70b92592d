import { quantile } from "@deep-euler/ode-core/sampling";
import { type Block, FOLDS } from "./blocks.js";
import type { Flow, Start } from "./flow.js";
import { durationOf, rowBefore, type Survey, spreadRows, stateAt, thin } from "./survey.js";

/** A forecast to make from one measured row, and the later rows that judge it. */
export interface Trial {
  readonly block: Block;
  readonly start: Start;
  readonly times: readonly number[];
  readonly measured: readonly Float64Array[];
}

/** A trial's forecast rows. Undefined stands for a solve that failed. */
export type Rows = readonly Float64Array[] | undefined;

/** Two periods of a sine. */
const HORIZON_SCALES = 12;
/** Leaves room in a block for forecasts from several rows. */
const HORIZON_SHARE = 0.6;
const TRIALS_IN_FOLD = 24;
const ROWS_IN_TRIAL = 16;
/** A miss of this many spreads is as bad as a failed solve. The cap lets two poor forecasters still be compared. */
const WORST_MISS = 10;

/** It reaches at least the next row from half of the rows. */
export function suggestHorizon(blocks: readonly Block[], { timeScale }: Survey): number {
  const gaps = spreadRows(blocks, 1000).map(([{ t }, row]) => t[row + 1] - t[row]);
  const spacing = quantile(gaps, 0.5);
  const longest = blocks.reduce((most, block) => Math.max(most, durationOf(block)), 0);
  return Math.max(spacing, Number(Math.min(HORIZON_SCALES * timeScale, HORIZON_SHARE * longest).toPrecision(2)));
}

/** Forecasts that stay within their block. Those that the block cuts short are used only where others are scarce. */
export function drawTrials(blocks: readonly Block[], horizon: number): Trial[] {
  return Array.from({ length: FOLDS }, (_, fold) => {
    const own = blocks.filter((block) => block.fold === fold);
    const starts = spreadRows(own, 40 * TRIALS_IN_FOLD)
      .map(([block, row]) => ({ block, row, last: rowBefore(block, block.t[row] + horizon * (1 + 1e-9)) }))
      .filter(({ row, last }) => last > row);
    const whole = starts.filter(({ block, row }) => block.t[row] + horizon <= block.t[block.t.length - 1]);
    return thin(whole.length >= 4 ? whole : starts, TRIALS_IN_FOLD).map(({ block, row, last }): Trial => {
      const count = Math.min(ROWS_IN_TRIAL, last - row);
      const rows = Array.from({ length: count }, (_, k) => row + Math.ceil(((k + 1) * (last - row)) / count));
      return {
        block,
        start: { t: block.t[row], y: stateAt(block, row), params: block.params },
        times: rows.map((later) => block.t[later]),
        measured: rows.map((later) => stateAt(block, later)),
      };
    });
  }).flat();
}

/** Each trial's forecast by the flow for its fold. */
export function forecastTrials(trials: readonly Trial[], flowFor: (fold: number) => Flow): Rows[] {
  return trials.map(({ block, start, times }) => flowFor(block.fold)(start, times));
}

/** Each state's root-mean-square miss, in its own units. */
export function missByState(
  forecasts: readonly Rows[],
  truths: readonly (readonly Float64Array[])[],
  spreads: Float64Array,
): Float64Array {
  const count = truths.reduce((sum, rows) => sum + rows.length, 0);
  return spreads.map((spread, k) => {
    let sum = 0;
    truths.forEach((rows, i) => {
      rows.forEach((row, j) => {
        const miss = Math.abs((forecasts[i]?.[j]?.[k] ?? Infinity) - row[k]);
        sum += Math.min(Number.isNaN(miss) ? Infinity : miss, WORST_MISS * spread) ** 2;
      });
    });
    return Math.sqrt(sum / count);
  });
}

/** The root mean square over the states, each in units of its spread. */
export function inSpreads(byState: Float64Array, spreads: Float64Array): number {
  return Math.hypot(...byState.map((miss, k) => miss / spreads[k])) / Math.sqrt(spreads.length);
}

/** The forecast error of all trials, or of one fold's. */
export function forecastError(
  trials: readonly Trial[],
  forecasts: readonly Rows[],
  spreads: Float64Array,
  fold?: number,
): number {
  const counts = (_: unknown, i: number): boolean => fold === undefined || trials[i].block.fold === fold;
  const truths = trials.filter(counts).map(({ measured }) => measured);
  return inSpreads(missByState(forecasts.filter(counts), truths, spreads), spreads);
}
