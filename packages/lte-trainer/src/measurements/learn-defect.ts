import type { Network } from "@deep-euler/deep-stepper";
import type { NetworkInput } from "@deep-euler/deep-stepper/internal";
import { lm } from "../lm/lm.js";
import { countParameters } from "../lm/parameters.js";
import { createPause } from "../pause.js";
import { FLOW_RTOL } from "../term/flow.js";
import type { Rows } from "../term/miss.js";
import { FOLDS } from "./blocks.js";
import { type Defect, defectTerm, NO_DEFECT } from "./defect.js";
import { type DefectSample, defectSet, pairRows, sampleDefect } from "./defect-samples.js";
import { forecastCases, forecastError } from "./forecast.js";
import type { MeasurementSetup } from "./setup.js";

/** Sizes of hidden layers. With none, the defect is linear in its inputs. */
type Shape = readonly number[];

export interface DefectSetting {
  /** The shapes that forecast about equally well. Their mean is steadier than any one of them. */
  readonly shapes: readonly Shape[];
  readonly weightDecay: number;
}

export interface DefectOptions {
  readonly layout: readonly NetworkInput[];
  readonly maxPairs: number;
  /** Takes the place of the decays that would be tried. */
  readonly weightDecay?: number;
}

export interface LearnedDefect {
  readonly outcome: "learned" | "exact" | "no-gain" | "too-few" | "cancelled";
  /** Fitted to all rows. */
  readonly defect: Defect;
  readonly setting?: DefectSetting;
  /** The cases' forecasts by the model alone, and with defects that were fitted without the case's block. */
  readonly model: readonly Rows[];
  readonly corrected: readonly Rows[];
  readonly pairs: number;
  /** Pairs that no constant term could join. */
  readonly unbridged: number;
}

/** A rival must bring the forecast error below this share, because the best of many tries flatters. */
export const CLEAR_GAIN = 0.9;
/** Three rows, and so two pairs, in each fold. */
export const FEWEST_ROWS = 12;

const SHAPES = [[], [6], [8, 8]];
/** In order of preference. Weak decay follows the noise, which shows most beyond the data, where no block can tell. */
const DECAYS = [1e-2, 1e-1, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7];
/** These two bound the cost of a fit, of which choosing a setting takes up to 84. */
const MOST_WEIGHTS = 600;
const ITERATIONS = 30;
/** Fits from different seeds differ most beyond the data, where their mean is steadier. */
const AVERAGED_FITS = 3;
/** In spreads. No network would improve on a model that forecasts this well. */
const EXACT = 1e-6;
/** Weaker decays that gain nothing before the search ends. */
const PATIENCE = 2;

async function fit(
  samples: readonly DefectSample[],
  hidden: Shape,
  weightDecay: number,
  seed: number,
): Promise<Network> {
  // Unlike the default activation, tanh does not turn back, so a trend goes on beyond the data.
  const options = { hidden, weightDecay, activation: "tanh", iterations: ITERATIONS, seed } as const;
  return (await lm.fit(defectSet(samples), options)).network;
}

/** Samples again on top of a first fit, and averages several fits to those samples. */
async function fitRefined(
  setup: MeasurementSetup,
  layout: readonly NetworkInput[],
  samples: readonly DefectSample[],
  { shapes, weightDecay }: DefectSetting,
): Promise<Defect> {
  const first = { layout, networks: [await fit(samples, shapes[0], weightDecay, setup.seed)] };
  const pairs = samples.map(({ pair }) => pair);
  const refined = sampleDefect(setup, pairs, layout, first);
  if (2 * refined.length < samples.length) return first;
  const networks: Network[] = [];
  // A linear fit does not depend on its seed.
  const fits = shapes.some((hidden) => hidden.length > 0) ? AVERAGED_FITS : 1;
  for (let k = 0; k < fits; k++) {
    networks.push(await fit(refined, shapes.at(-1 - (k % shapes.length)) ?? [], weightDecay, setup.seed + k));
  }
  return { layout, networks };
}

/** Whether forecasts beat others by a margin overall, and in most folds. */
function clearlyBetter({ cases, survey }: MeasurementSetup, rival: readonly Rows[], holder: readonly Rows[]): boolean {
  const share = (fold?: number): number =>
    forecastError(cases, rival, survey.spreads, fold) / forecastError(cases, holder, survey.spreads, fold);
  const folds = [...new Set(cases.map(({ block }) => block.fold))];
  return share() < CLEAR_GAIN && 2 * folds.filter((fold) => share(fold) < 1).length > folds.length;
}

/** Forecasts each fold's cases with a defect that was fitted to the other folds. */
async function crossValidate(
  setup: MeasurementSetup,
  samples: readonly DefectSample[],
  learn: (samples: readonly DefectSample[]) => Promise<Defect>,
): Promise<Rows[]> {
  const pause = createPause();
  const defects: Defect[] = [];
  for (let fold = 0; fold < FOLDS; fold++) {
    defects.push(await learn(samples.filter(({ pair }) => pair.fold !== fold)));
    await pause();
  }
  const flows = defects.map((defect) => setup.flows(defectTerm(defect), FLOW_RTOL.rough));
  return forecastCases(setup.cases, (fold) => flows[fold]);
}

/** Weakens the decay until that has twice gained nothing, and tries every shape that the data can afford at each. */
async function chooseSetting(
  setup: MeasurementSetup,
  samples: readonly DefectSample[],
  options: DefectOptions,
): Promise<DefectSetting | undefined> {
  const { cases, survey, problem, seed, signal } = setup;
  const { layout } = options;
  const states = problem.states.length;
  const affordable = Math.min(MOST_WEIGHTS, samples.length * states);
  const shapes = SHAPES.filter(
    (hidden) => hidden.length === 0 || countParameters([layout.length, ...hidden, states]) <= affordable,
  );
  const decays = options.weightDecay === undefined ? DECAYS : [options.weightDecay];
  let best: { setting: DefectSetting; forecasts: Rows[] } | undefined;
  let lowestError = Infinity;
  for (let k = 0, misses = 0; k < decays.length && misses < PATIENCE; k++) {
    const weightDecay = decays[k];
    const tried: { hidden: Shape; forecasts: Rows[]; error: number }[] = [];
    for (const [index, hidden] of shapes.entries()) {
      if (signal?.aborted) return undefined;
      setup.onProgress?.({ phase: "choosing", fraction: (k + index / shapes.length) / decays.length });
      const forecasts = await crossValidate(setup, samples, async (kept) => ({
        layout,
        networks: [await fit(kept, hidden, weightDecay, seed)],
      }));
      tried.push({ hidden, forecasts, error: forecastError(cases, forecasts, survey.spreads) });
    }
    const { forecasts, error } = tried.reduce((lowest, one) => (one.error < lowest.error ? one : lowest));
    if (!best || clearlyBetter(setup, forecasts, best.forecasts)) {
      const close = tried.filter((one) => CLEAR_GAIN * one.error <= error).map(({ hidden }) => hidden);
      best = { setting: { shapes: close, weightDecay }, forecasts };
      misses = 0;
    } else if (weightDecay < best.setting.weightDecay && error >= lowestError) misses++;
    lowestError = Math.min(lowestError, error);
  }
  return best?.setting;
}

/** Learns what the model leaves out, if that clearly improves forecasts of blocks that the fit never saw. */
export async function learnDefect(setup: MeasurementSetup, options: DefectOptions): Promise<LearnedDefect> {
  const { cases, survey, signal } = setup;
  const { layout, maxPairs } = options;
  const alone = setup.flows(undefined, FLOW_RTOL.model);
  const model = forecastCases(cases, () => alone);
  const nothing = { defect: NO_DEFECT, model, corrected: model, pairs: 0, unbridged: 0 };
  if (forecastError(cases, model, survey.spreads) < EXACT) return { ...nothing, outcome: "exact" };

  const pairs = pairRows(setup.blocks, survey, maxPairs);
  const samples = sampleDefect(setup, pairs, layout, NO_DEFECT);
  const tried = { ...nothing, pairs: samples.length, unbridged: pairs.length - samples.length };
  const folds = Math.min(
    new Set(cases.map(({ block }) => block.fold)).size,
    new Set(samples.map(({ pair }) => pair.fold)).size,
  );
  if (survey.rows < FEWEST_ROWS || folds < 2) return { ...tried, outcome: "too-few" };
  const setting = await chooseSetting({ ...setup, cases: setup.smoothedCases }, samples, options);
  if (!setting || signal?.aborted) return { ...tried, outcome: "cancelled" };

  setup.onProgress?.({ phase: "validating", fraction: 0 });
  const corrected = await crossValidate(setup, samples, (kept) => fitRefined(setup, layout, kept, setting));
  if (!clearlyBetter(setup, corrected, model)) return { ...tried, outcome: "no-gain" };
  const whole = setup.paths.map((path) => ({ ...path, fold: 0 }));
  const all = sampleDefect(setup, pairRows(whole, survey, maxPairs), layout, NO_DEFECT);
  const defect = await fitRefined(setup, layout, all.length > 0 ? all : samples, setting);
  return { ...tried, outcome: "learned", defect, setting, corrected };
}
