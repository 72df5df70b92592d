import type { Problem } from "@deep-euler/ode-core";
import { type EnsembleOptions, type EnsembleResult, type OverTime, quantileBands } from "@deep-euler/ode-ensemble";
import type { RunOptions } from "../ensemble/run-identity.js";
import { counted } from "../io/format.js";
import { type Chart, COLOURS } from "./chart.js";
import { shownStates, TIME_AXIS, thin } from "./rows.js";

/** Solves the same members with some options changed. */
export type SolveAgain = (changes: EnsembleOptions) => Promise<EnsembleResult>;

const LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95];
const INTERVALS = 100;
/** With more states the quantiles over time get few bins each, and a sample gives a better picture. */
const MOST_STATES = 40;
/** Stopping at each time takes ten times as long as the run itself, and past this size changes no pixel. */
const MOST_MEMBERS = 1_000_000;
const SAMPLE = 10_000;

function bandChart(
  name: string,
  times: readonly number[],
  bands: readonly ArrayLike<number>[],
  caption?: string,
): Chart {
  const t = thin(times);
  const [p5, p25, median, p75, p95] = bands.map((band) => thin(Array.from(band)));
  const colour = COLOURS.result;
  return {
    title: `Spread of ${name} over time`,
    caption,
    x: TIME_AXIS,
    y: { label: name },
    layers: [
      { mark: "band", label: "5 to 95%", colour, opacity: 0.16, x: t, y: p5, upper: p95 },
      { mark: "band", label: "25 to 75%", colour, opacity: 0.32, x: t, y: p25, upper: p75 },
      { mark: "line", label: "Median", colour, x: t, y: median },
    ],
  };
}

/** A run without `every` kept nothing over time. Stopping it for the report's sake would have changed its results. */
export async function bandCharts(
  problem: Problem,
  options: RunOptions,
  result: EnsembleResult,
  solveAgain: SolveAgain,
): Promise<Chart[]> {
  const caption = (state: number, members: string): string | undefined =>
    state === 0 ? `Quantiles over ${members}, less any that have failed by then.` : undefined;
  if (!result.overTime && (problem.states.length > MOST_STATES || result.count > MOST_MEMBERS)) {
    const { every: _every, sensitivity: _sensitivity, measures: _measures, ...plain } = options;
    const { t, bands, members } = await quantileBands(problem, {
      ...plain,
      quantiles: LEVELS,
      points: INTERVALS + 1,
      sample: SAMPLE,
    });
    return shownStates(problem).map((name, i) =>
      bandChart(name, [...t], bands[i], caption(i, `a sample of ${counted(members, "member")} (--every takes all)`)),
    );
  }
  const every = Math.abs(problem.t1 - problem.t0) / INTERVALS || 1;
  const { overTime } = result.overTime
    ? result
    : await solveAgain({ every, quantiles: LEVELS, audit: 0, measures: undefined });
  const { t, quantiles = {} } = overTime as OverTime;
  return shownStates(problem).map((name, i) => {
    const bands = LEVELS.map((level) => quantiles[name][level]);
    return bandChart(name, t, bands, caption(i, `all ${counted(result.count, "member")}`));
  });
}
