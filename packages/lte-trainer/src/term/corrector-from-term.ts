import type { Corrector, CorrectorInfo } from "@deep-euler/deep-stepper";
import { describeBase } from "@deep-euler/deep-stepper";
import { identifyModel } from "@deep-euler/deep-stepper/internal";
import type { DatasetInfo } from "@deep-euler/lte-dataset";
import { euler, getMethod, InputError, type Problem, paramValues, type Stepper } from "@deep-euler/ode-core";
import type { Range } from "@deep-euler/ode-core/sampling";
import type { NetworkOptions } from "../check-fit.js";
import { lm } from "../lm/lm.js";
import type { Trainer } from "../trainer.js";
import { defaultInputs } from "../training-set.js";
import { copyTerm, copyWarnings } from "./copy-term.js";
import { coverPaths } from "./cover-paths.js";
import { createFlows, FLOW_RTOL, type Term } from "./flow.js";
import { type Path, startAt } from "./path.js";
import type { FlowSetup } from "./setup.js";
import { HORIZON_SCALES, spreadRows, suggestStep, surveySeries } from "./survey.js";

/** A solve of y' = f + g. Each time has a row of all states in `y`, and of all parameters in `p`. */
export interface TermPath {
  readonly t: Float64Array;
  readonly y: Float64Array;
  readonly p: Float64Array;
}

export interface TermOptions extends Pick<FlowSetup, "signal" | "onProgress">, Omit<NetworkOptions, "weightDecay"> {
  /** Adds g to `out`. */
  readonly term: Term;
  readonly paths: readonly TermPath[];
  /** Parameters that must be inputs of the network. Those that differ along the paths are, in any case. */
  readonly varied?: readonly string[];
  /** How closely corrected steps should follow y' = f + g, in standard deviations of the states along the paths. */
  readonly accuracy: number;
  /** Default: chosen. */
  readonly base?: string | Stepper;
  readonly step?: number;
  /** A chosen step divides this, so that steps end where a signal changes. */
  readonly interval?: number;
  readonly trainer?: Trainer;
}

export interface TermCorrector {
  /** Its source is "measurements", so its guard warns and never falls back to the model without the term. */
  readonly corrector: Corrector;
  /** In the units of `accuracy`: on the steps, and what a time between steps adds. */
  readonly error: number;
  readonly errorBetweenSteps: number;
  readonly cancelled: boolean;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

/** In spreads. New doses and signals take a solve well away from the paths. */
const SCATTER = 0.25;
/** More than for measurements, since these fill a wider cloud. */
const SAMPLES = 1500;
/** Points at which f is recorded, to tell this model from another. */
const PROBE_POINTS = 32;
/** Twice the accuracy that was asked for is near enough to go without a warning. */
const WARNING_FACTOR = 2;

/** Of rows at one time, as around a dose, the last counts. */
function toPath(problem: Problem, { t, y, p }: TermPath, index: number): Path {
  const names = Object.keys(problem.params);
  const states = problem.states.length;
  const rows = [...t.keys()].filter((row) => t[row + 1] !== t[row]);
  const params: Record<string, number>[] = [];
  for (const row of rows) {
    const last = params.at(-1);
    const same = last && names.every((name, k) => last[name] === p[row * names.length + k]);
    params.push(same ? last : Object.fromEntries(names.map((name, k) => [name, p[row * names.length + k]])));
  }
  return {
    name: `path ${index + 1}`,
    index,
    t: Float64Array.from(rows, (row) => t[row]),
    y: new Float64Array(rows.length * states).map((_, i) => y[rows[Math.floor(i / states)] * states + (i % states)]),
    params: params[0],
    paramsAt: (row) => params[row],
  };
}

function paramRanges(problem: Problem, paths: readonly TermPath[], varied: readonly string[]): Record<string, Range> {
  const names = Object.keys(problem.params);
  const ranges = names.map((name, k): [string, Range] => {
    let [low, high] = [Infinity, -Infinity];
    for (const { p } of paths) {
      for (let i = k; i < p.length; i += names.length) [low, high] = [Math.min(low, p[i]), Math.max(high, p[i])];
    }
    return [name, [low, high]];
  });
  const differs = ([name, range]: [string, Range]): boolean => range.some((end) => end !== problem.params[name]);
  return Object.fromEntries(ranges.filter((entry) => varied.includes(entry[0]) || differs(entry)));
}

/** Turns a term g, however it was learned, into an ordinary corrector: steps of y' = f with it follow y' = f + g. */
export async function correctorFromTerm(problem: Problem, options: TermOptions): Promise<TermCorrector> {
  const { term, accuracy, interval, varied = [], trainer = lm, seed = 0, signal, onProgress } = options;
  const paths = options.paths.map((path, i) => toPath(problem, path, i)).filter(({ t }) => t.length >= 2);
  if (paths.length === 0) throw new InputError("A corrector needs a trajectory with at least two times.");
  const survey = surveySeries(paths);
  const natural = suggestStep({ ...survey, spacing: 0 });
  const step = options.step ?? (interval ? interval / Math.ceil(interval / natural) : natural);
  const points = spreadRows(paths, PROBE_POINTS).map(([path, row]) => startAt(path, row));
  const time: Range = [
    paths.reduce((least, { t }) => Math.min(least, t[0]), Infinity),
    paths.reduce((most, { t }) => Math.max(most, t[t.length - 1]), -Infinity),
  ];
  const base = options.base === undefined || options.base === "auto" ? undefined : getMethod(options.base);
  const info: DatasetInfo = {
    source: "measurements",
    base: describeBase(base ?? euler),
    model: identifyModel(
      problem,
      points.map((point) => ({ ...point, p: paramValues(point) })),
    ),
    step: [step, step],
    ranges: { time, params: paramRanges(problem, options.paths, varied) },
    seed,
  };
  const horizon = Math.min(HORIZON_SCALES * survey.timeScale, survey.duration);
  const setup = {
    problem,
    info,
    paths,
    survey,
    flows: createFlows(problem, paths, survey),
    horizon,
    seed,
    signal,
    onProgress,
  };
  const inputs = defaultInputs(problem, info);
  const { hidden, activation, iterations, initial, weightClip, weightNorm } = options;
  const copy = await copyTerm(setup, {
    ...{ hidden, activation, iterations, initial, weightClip, weightNorm, term, base, inputs, trainer },
    ...{ freeBase: !base, freeStep: options.step === undefined, tolerated: accuracy, target: accuracy },
    ...{ scatter: SCATTER, mixParams: true, samples: SAMPLES },
  });
  const correctorInfo: CorrectorInfo = {
    source: "measurements",
    base: copy.info.base,
    inputs,
    model: info.model,
    step: copy.info.step,
    ranges: info.ranges,
    coverage: coverPaths(problem, paths, setup.flows(term, FLOW_RTOL.rough), inputs),
    training: { trainer: trainer.name, seed, samples: copy.samples },
  };
  return {
    corrector: { info: correctorInfo, network: copy.network },
    error: copy.fidelity.error,
    errorBetweenSteps: copy.between.error,
    cancelled: copy.cancelled,
    notes: copy.notes,
    warnings: copyWarnings(copy, WARNING_FACTOR * accuracy),
  };
}
