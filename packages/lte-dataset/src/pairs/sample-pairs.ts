import { defineProblem, getMethod, InputError, type ProblemSpec, type Stepper } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { createRandom, type Range } from "@deep-euler/ode-core/sampling";
import type { Dataset } from "../dataset.js";
import { MAX_PAIRS } from "../limits.js";
import type { Series } from "../series.js";
import { checkSeries } from "./check-series.js";
import { closePairRule } from "./close-pairs.js";
import { estimateNoise } from "./noise.js";
import { pairSamples } from "./pair-samples.js";
import { countPairs, pickPairs, splitSeries } from "./pick-pairs.js";
import { smoothSeries } from "./smooth.js";

export interface PairOptions {
  /** Default euler. */
  readonly base?: string | Stepper;
  /** How far apart the two times may be. One number h means 0.6h to 1.4h. Default: any distance, as in the paper. */
  readonly step?: number | Range;
  /** Above this many pairs, an even random sample is kept. Default 20,000. */
  readonly maxPairs?: number;
  /** The noise's standard deviation, for all states or for each. Default: estimated. With 0, every weight is 1. */
  readonly noise?: number | ArrayLike<number>;
  /** The most noise that R may carry, which is the paper's η. Default: the typical size of R. */
  readonly eta?: number;
  /** Whether to smooth the measurements first, if that is estimated to help. Default false. */
  readonly smooth?: boolean;
  /** The share of each series' rows that is held out, in blocks of time. Default 0.2. */
  readonly holdOut?: number;
  readonly seed?: number;
}

export interface PairDataset extends Dataset {
  /** What was sampled, dropped or smoothed. */
  readonly notes: readonly string[];
}

const OPTIONS = ["base", "step", "maxPairs", "noise", "eta", "smooth", "holdOut", "seed"];
/** Uneven times are seldom exactly one step apart, so one `step` stands for all within this share of it. */
const BAND = 0.4;
/** Enough for the median size of R, which is all that the close-pair rule needs. */
const TRIAL_PAIRS = 1000;

const threeDigits = (value: number): string => String(Number(value.toPrecision(3)));

/** Samples of R from pairs of measurements on one trajectory. Time and memory grow linearly with the rows. */
export function samplePairs(spec: ProblemSpec, measured: readonly Series[], options: PairOptions = {}): PairDataset {
  checkOptions("samplePairs", options, OPTIONS);
  const problem = defineProblem(spec);
  const states = checkSeries(measured, problem.states.length);
  const { maxPairs = 20_000, holdOut = 0.2, eta, seed = 0 } = options;
  checkAmounts(maxPairs, holdOut, eta);
  const base = getMethod(options.base ?? "euler");
  const asked = stepBand(options.step);
  const notes: string[] = [];

  const smoothed = options.smooth ? smoothSeries(measured) : undefined;
  if (smoothed) {
    notes.push(
      smoothed.window > 1
        ? `Smoothed the measurements with cubics over ${smoothed.window} rows.`
        : "Smoothing would not help, so the measurements are used as they are.",
    );
  }
  const series = smoothed?.series ?? measured;
  const noise =
    options.noise === undefined ? (smoothed?.noise ?? estimateNoise(series)) : noiseByState(options.noise, states);

  const random = createRandom(seed, "pairs");
  const whole = splitSeries(series, 0, asked[1]);
  const trial = pickPairs(whole, asked, TRIAL_PAIRS, random);
  if (trial.length === 0) throw noPairs(series, asked);
  const rule = closePairRule(pairSamples(problem, series, trial, base, seed), noise, eta);
  const step: Range = [Math.max(asked[0], rule.shortest), asked[1]];
  const usable = countPairs(whole, step);
  if (usable === 0) {
    throw new InputError(
      `With this noise, \`eta\` = ${eta} needs pairs at least ${threeDigits(step[0])} apart, and there are none. Raise \`eta\` or \`step\`.`,
    );
  }
  const dropped = countPairs(whole, asked) - usable;
  if (dropped > 0) {
    notes.push(`Dropped ${dropped} pairs under ${threeDigits(step[0])} apart, where ${rule.cause} would spoil R.`);
  }

  let parts = holdOut > 0 ? splitSeries(series, holdOut, step[1]) : whole;
  const hasPairs = (heldOut: boolean): boolean =>
    parts.some((part) => part.heldOut === heldOut && countPairs([part], step) > 0);
  if (holdOut > 0 && !(hasPairs(true) && hasPairs(false))) {
    parts = whole;
    notes.push("There are too few rows to hold out a block of time, so no pair is held out.");
  }
  const total = countPairs(parts, step);
  const pairs = pickPairs(parts, step, maxPairs, random);
  if (pairs.length < total) notes.push(`Sampled ${pairs.length} of ${total} pairs.`);

  const dataset = pairSamples(problem, series, pairs, base, seed);
  if (dataset.count < pairs.length) {
    notes.push(`Left out ${pairs.length - dataset.count} pairs from which the model gives no finite step.`);
  }
  const weights = dataset.dt.map(rule.weight);
  const mean = weights.reduce((sum, weight) => sum + weight, 0) / dataset.count;
  dataset.weight.set(weights.map((weight) => weight / mean));
  return { ...dataset, notes };
}

function checkAmounts(maxPairs: number, holdOut: number, eta: number | undefined): void {
  if (!Number.isInteger(maxPairs) || maxPairs < 1 || maxPairs > MAX_PAIRS) {
    throw new InputError(`\`maxPairs\` is ${maxPairs}. Give a whole number from 1 to the limit of ${MAX_PAIRS}.`);
  }
  if (!(holdOut >= 0 && holdOut <= 0.5)) throw new InputError(`\`holdOut\` is ${holdOut}. Give a share from 0 to 0.5.`);
  if (eta !== undefined && !(eta > 0)) throw new InputError(`\`eta\` is ${eta}. Give a positive number.`);
}

function stepBand(step: number | Range | undefined): Range {
  if (step === undefined) return [0, Infinity];
  const [low, high] = typeof step === "number" ? [step, step] : step;
  if (!(Number.isFinite(low) && low >= 0 && high >= low && high > 0)) {
    throw new InputError(
      `\`step\` is ${low === high ? low : `${low}..${high}`}. Pairs run forward in time, so give a positive step, or a range from the shorter to the longer.`,
    );
  }
  return low === high ? [(1 - BAND) * low, (1 + BAND) * low] : [low, high];
}

function noiseByState(noise: number | ArrayLike<number>, states: number): Float64Array {
  const values = typeof noise === "number" ? new Float64Array(states).fill(noise) : Float64Array.from(noise);
  if (values.length !== states || !values.every((sigma) => Number.isFinite(sigma) && sigma >= 0)) {
    throw new InputError(
      `\`noise\` is ${values.join(", ")}. Give a standard deviation of 0 or more, or one for each of the ${states} states.`,
    );
  }
  return values;
}

function noPairs(series: readonly Series[], step: Range): InputError {
  let closest = Infinity;
  let farthest = 0;
  for (const { t } of series) {
    for (let i = 1; i < t.length; i++) closest = Math.min(closest, t[i] - t[i - 1]);
    if (t.length > 1) farthest = Math.max(farthest, t[t.length - 1] - t[0]);
  }
  return new InputError(
    farthest === 0
      ? "No trajectory has two measurements, so there are no pairs. Check `group`, `from` and `to`."
      : `No two measurements are ${threeDigits(step[0])} to ${threeDigits(step[1])} apart. The closest are ${threeDigits(closest)} apart and the farthest ${threeDigits(farthest)}; choose a \`step\` that the times have.`,
  );
}
