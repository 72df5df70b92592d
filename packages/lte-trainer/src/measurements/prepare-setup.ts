import { type Series, samplePairs } from "@deep-euler/lte-dataset";
import { configure, InputError, type Problem, type Stepper } from "@deep-euler/ode-core";
import type { Range } from "@deep-euler/ode-core/sampling";
import { createFlows } from "../term/flow.js";
import type { Path } from "../term/path.js";
import { durationOf, type Survey, suggestStep, surveySeries, TIME_SLACK } from "../term/survey.js";
import { twoDigits } from "../term/two-digits.js";
import { cutBlocks } from "./blocks.js";
import { denoise } from "./denoise.js";
import { drawCases, suggestHorizon } from "./forecast.js";
import { FEWEST_ROWS } from "./learn-defect.js";
import type { MeasurementTrainOptions } from "./options.js";
import type { MeasurementSetup } from "./setup.js";

/** A few pairs check the series and identify the model. */
const IDENTIFYING_PAIRS = 200;

function stepRange(step: number | Range, { duration }: Survey): Range {
  const ends = typeof step === "number" ? [step, step] : step;
  if (!(ends?.length === 2 && ends[0] > 0 && ends[1] >= ends[0])) {
    throw new InputError(
      `\`step\` is ${String(step)}. Give a positive step, or a range from the shorter to the longer.`,
    );
  }
  if (ends[1] > duration * TIME_SLACK) {
    throw new InputError(
      `A \`step\` of ${ends[1]} is longer than the measurements, which last ${duration}. Use a shorter one.`,
    );
  }
  return [ends[0], ends[1]];
}

/** Checks the measurements, and settles everything that follows from them before any fit. */
export function prepareSetup(
  problem: Problem,
  series: readonly Series[],
  base: Stepper,
  options: MeasurementTrainOptions,
): { setup: MeasurementSetup; notes: string[] } {
  const { seed = 0, signal, onProgress } = options;
  if (options.horizon !== undefined && !(options.horizon > 0 && Number.isFinite(options.horizon))) {
    throw new InputError(`\`horizon\` is ${options.horizon}. Give a positive length of time.`);
  }
  const described = samplePairs(problem, series, {
    base,
    maxPairs: IDENTIFYING_PAIRS,
    noise: 0,
    holdOut: 0,
    seed,
  }).info;
  const measured = series
    .map((one, index): Path => ({ ...one, index, params: configure(problem, { set: one.params }).params }))
    .filter(({ t }) => t.length >= 2);
  const notes: string[] = [];
  if (measured.length < series.length) notes.push(`Left out ${series.length - measured.length} series of one row.`);

  const { paths, denoiseBlocks, note } = denoise(problem, measured, options.smooth ?? true);
  if (note) notes.push(note);
  const survey = surveySeries(paths);
  const step = stepRange(options.step ?? suggestStep(survey), survey);

  const cut = survey.rows < FEWEST_ROWS ? [] : cutBlocks(measured);
  // Where nothing can be learned, nothing need be held out.
  const blocks = cut.length > 0 ? cut : measured.map((path) => ({ ...path, fold: 0 }));
  const longest = blocks.reduce((most, block) => Math.max(most, durationOf(block)), 0);
  const horizon = Math.min(options.horizon ?? suggestHorizon(blocks, survey), longest);
  if (options.horizon !== undefined && horizon < options.horizon) {
    notes.push(`The held-out blocks allow a \`horizon\` of only ${twoDigits(horizon)}.`);
  }
  const cases = drawCases(blocks, horizon);
  if (cases.length === 0) {
    throw new InputError(`No row lies within a \`horizon\` of ${horizon} after another. Give a longer one.`);
  }

  const extent = (value: (path: Path) => number): Range => [
    measured.reduce((least, path) => Math.min(least, value(path)), Infinity),
    measured.reduce((most, path) => Math.max(most, value(path)), -Infinity),
  ];
  const varied = Object.keys(problem.params)
    .map((name): [string, Range] => [name, extent(({ params }) => params[name])])
    .filter(([name, range]) => range.some((value) => value !== problem.params[name]));
  const time: Range = [extent(({ t }) => t[0])[0], extent(({ t }) => t[t.length - 1])[1]];
  const info = { ...described, step, ranges: { time, params: Object.fromEntries(varied) } };
  const flows = createFlows(problem, paths, survey);
  const smoothed = denoiseBlocks(blocks);
  const redrawn = drawCases(smoothed, horizon);
  const smoothedCases = redrawn.length > 0 ? redrawn : cases;
  const shared = { problem, info, measured, paths, survey, flows, horizon, seed, signal, onProgress };
  return { setup: { ...shared, blocks: smoothed, cases, smoothedCases }, notes };
}
