import { quantile } from "@deep-euler/ode-core/sampling";
import type { Flow } from "../term/flow.js";
import { inSpreads, missByState, type Rows } from "../term/miss.js";
import type { Start } from "../term/path.js";
import {
  durationOf,
  HORIZON_SCALES,
  rowBefore,
  type Survey,
  spreadRows,
  stateAt,
  TIME_SLACK,
  thin,
} from "../term/survey.js";
import { type Block, FOLDS } from "./blocks.js";

/** A forecast to make from one measured row, and the later rows that judge it. */
export interface ForecastCase {
  readonly block: Block;
  readonly start: Start;
  readonly times: readonly number[];
  readonly measured: readonly Float64Array[];
}

/** Leaves room in a block for forecasts from several rows. */
const HORIZON_SHARE = 0.6;
/** These bound the cost of judging one fit. Forecasts from neighbouring rows say almost the same. */
const CASES_IN_FOLD = 24;
const ROWS_IN_CASE = 16;
/** Starts that are looked at for each case, since most may be too near the end of their block. */
const STARTS_PER_CASE = 40;
/** With fewer forecasts over the whole horizon than this, shorter ones count too. */
const FEWEST_WHOLE_CASES = 4;
/** Enough for their median. */
const SAMPLED_GAPS = 1000;

/** It reaches at least the next row from half of the rows. */
export function suggestHorizon(blocks: readonly Block[], { timeScale }: Survey): number {
  const gaps = spreadRows(blocks, SAMPLED_GAPS).map(([{ t }, row]) => t[row + 1] - t[row]);
  const spacing = quantile(gaps, 0.5);
  const longest = blocks.reduce((most, block) => Math.max(most, durationOf(block)), 0);
  return Math.max(spacing, Number(Math.min(HORIZON_SCALES * timeScale, HORIZON_SHARE * longest).toPrecision(2)));
}

/** Forecasts that stay within their block. Those that the block cuts short are used only where others are scarce. */
export function drawCases(blocks: readonly Block[], horizon: number): ForecastCase[] {
  return Array.from({ length: FOLDS }, (_, fold) => {
    const own = blocks.filter((block) => block.fold === fold);
    const starts = spreadRows(own, STARTS_PER_CASE * CASES_IN_FOLD)
      .map(([block, row]) => ({ block, row, last: rowBefore(block, block.t[row] + horizon * TIME_SLACK) }))
      .filter(({ row, last }) => last > row);
    const whole = starts.filter(({ block, row }) => block.t[row] + horizon <= block.t[block.t.length - 1]);
    return thin(whole.length >= FEWEST_WHOLE_CASES ? whole : starts, CASES_IN_FOLD).map(
      ({ block, row, last }): ForecastCase => {
        const count = Math.min(ROWS_IN_CASE, last - row);
        const rows = Array.from({ length: count }, (_, k) => row + Math.ceil(((k + 1) * (last - row)) / count));
        return {
          block,
          start: { t: block.t[row], y: stateAt(block, row), params: block.params },
          times: rows.map((later) => block.t[later]),
          measured: rows.map((later) => stateAt(block, later)),
        };
      },
    );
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
