import { quantile } from "@deep-euler/ode-core/sampling";
import type { Flow } from "../term/flow.js";
import { inSpreads, missByState, type Rows } from "../term/miss.js";
import type { Start } from "../term/path.js";
import { durationOf, rowBefore, type Survey, spreadRows, stateAt, thin } from "../term/survey.js";
import { type Block, FOLDS } from "./blocks.js";

/** A forecast to make from one measured row, and the later rows that judge it. */
export interface ForecastCase {
  readonly block: Block;
  readonly start: Start;
  readonly times: readonly number[];
  readonly measured: readonly Float64Array[];
}

/** Two periods of a sine. */
const HORIZON_SCALES = 12;
/** Leaves room in a block for forecasts from several rows. */
const HORIZON_SHARE = 0.6;
const CASES_IN_FOLD = 24;
const ROWS_IN_CASE = 16;

/** It reaches at least the next row from half of the rows. */
export function suggestHorizon(blocks: readonly Block[], { timeScale }: Survey): number {
  const gaps = spreadRows(blocks, 1000).map(([{ t }, row]) => t[row + 1] - t[row]);
  const spacing = quantile(gaps, 0.5);
  const longest = blocks.reduce((most, block) => Math.max(most, durationOf(block)), 0);
  return Math.max(spacing, Number(Math.min(HORIZON_SCALES * timeScale, HORIZON_SHARE * longest).toPrecision(2)));
}

/** Forecasts that stay within their block. Those that the block cuts short are used only where others are scarce. */
export function drawCases(blocks: readonly Block[], horizon: number): ForecastCase[] {
  return Array.from({ length: FOLDS }, (_, fold) => {
    const own = blocks.filter((block) => block.fold === fold);
    const starts = spreadRows(own, 40 * CASES_IN_FOLD)
      .map(([block, row]) => ({ block, row, last: rowBefore(block, block.t[row] + horizon * (1 + 1e-9)) }))
      .filter(({ row, last }) => last > row);
    const whole = starts.filter(({ block, row }) => block.t[row] + horizon <= block.t[block.t.length - 1]);
    return thin(whole.length >= 4 ? whole : starts, CASES_IN_FOLD).map(({ block, row, last }): ForecastCase => {
      const count = Math.min(ROWS_IN_CASE, last - row);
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

/** Each case's forecast by the flow for its fold. */
export function forecastCases(cases: readonly ForecastCase[], flowFor: (fold: number) => Flow): Rows[] {
  return cases.map(({ block, start, times }) => flowFor(block.fold)(start, times));
}

/** The forecast error of all cases, or of one fold's. */
export function forecastError(
  cases: readonly ForecastCase[],
  forecasts: readonly Rows[],
  spreads: Float64Array,
  fold?: number,
): number {
  const counts = (_: unknown, i: number): boolean => fold === undefined || cases[i].block.fold === fold;
  const truths = cases.filter(counts).map(({ measured }) => measured);
  return inSpreads(missByState(forecasts.filter(counts), truths, spreads), spreads);
}
