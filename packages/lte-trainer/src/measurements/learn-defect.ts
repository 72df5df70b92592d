import type { Network, NetworkInput } from "@deep-euler/deep-stepper";
import { lm } from "../lm/lm.js";
import { countParameters } from "../lm/parameters.js";
import { createPause } from "../pause.js";
import { FOLDS } from "./blocks.js";
import { type DefectSample, defectSet, pairRows, sampleDefect } from "./defect-samples.js";
import { type Defect, NO_DEFECT } from "./flow.js";
import { forecastError, forecastTrials, type Rows } from "./forecast.js";
import type { Study } from "./study.js";

export interface DefectSetting {
  /** With no hidden layer, the defect is linear in its inputs. */
  readonly hidden: readonly number[];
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
  /** The trials' forecasts by the model alone, and with defects that were fitted without the trial's block. */
  readonly model: readonly Rows[];
  readonly corrected: readonly Rows[];
  readonly pairs: number;
  /** Pairs that no constant term could join. */
  readonly unbridged: number;
}

/** A defect must bring the forecast error below this share of the model's, because the best of many tries flatters. */
export const CLEAR_GAIN = 0.9;
export const FEWEST_ROWS = 12;

const SHAPES = [[], [6], [8, 8]];
const DECAYS = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7];
/** A setting must beat a simpler one by this much. */
const MARGIN = 0.97;
const MOST_WEIGHTS = 600;
const ITERATIONS = 30;
const AVERAGED_FITS = 3;
/** In spreads. No network would improve on a model that forecasts this well. */
const EXACT = 1e-6;
const FORECAST_RTOL = 1e-6;

function fit(samples: readonly DefectSample[], setting: DefectSetting, seed: number): Promise<Network> {
  // Unlike the default activation, tanh does not turn back, so a trend goes on beyond the data.
  const options = { ...setting, activation: "tanh", iterations: ITERATIONS, seed } as const;
  return lm.fit(defectSet(samples), options).then(({ network }) => network);
}

/** Samples again on top of a first fit, and averages several fits to those samples. */
async function fitWithCare(
  study: Study,
  layout: readonly NetworkInput[],
  samples: readonly DefectSample[],
  setting: DefectSetting,
): Promise<Defect> {
  const first = { layout, networks: [await fit(samples, setting, study.seed)] };
  const pairs = samples.map(({ pair }) => pair);
  const refined = sampleDefect(study, pairs, layout, first);
  if (2 * refined.length < samples.length) return first;
  const networks: Network[] = [];
  const fits = setting.hidden.length === 0 ? 1 : AVERAGED_FITS;
  for (let k = 0; k < fits; k++) networks.push(await fit(refined, setting, study.seed + k));
  return { layout, networks };
}

/** Forecasts each fold's trials with a defect that was fitted to the other folds. */
async function crossValidate(
  study: Study,
  samples: readonly DefectSample[],
  learn: (samples: readonly DefectSample[]) => Promise<Defect>,
): Promise<Rows[]> {
  const pause = createPause();
  const defects: Defect[] = [];
  for (let fold = 0; fold < FOLDS; fold++) {
    defects.push(await learn(samples.filter(({ pair }) => pair.fold !== fold)));
    await pause();
  }
  const flows = defects.map((defect) => study.flows(defect, FORECAST_RTOL));
  return forecastTrials(study.trials, (fold) => flows[fold]);
}

/** Goes from simple to flexible settings, and leaves a shape once weaker decay has twice done no better. */
async function chooseSetting(
  study: Study,
  samples: readonly DefectSample[],
  { layout, weightDecay }: DefectOptions,
): Promise<DefectSetting | undefined> {
  const states = study.problem.states.length;
  const affordable = Math.min(MOST_WEIGHTS, samples.length * states);
  const shapes = SHAPES.filter(
    (hidden, i) => i === 0 || countParameters([layout.length, ...hidden, states]) <= affordable,
  );
  let best: { setting?: DefectSetting; error: number } = { error: Infinity };
  for (const [index, hidden] of shapes.entries()) {
    // The strongest decay leaves nothing of a hidden layer.
    const decays = weightDecay === undefined ? DECAYS.slice(hidden.length > 0 ? 1 : 0) : [weightDecay];
    let lowest = Infinity;
    for (let k = 0, misses = 0; k < decays.length && misses < 2 && !study.signal?.aborted; k++) {
      study.onProgress?.({ phase: "choosing", fraction: (index + k / decays.length) / shapes.length });
      const setting = { hidden, weightDecay: decays[k] };
      const learn = async (kept: readonly DefectSample[]): Promise<Defect> => ({
        layout,
        networks: [await fit(kept, setting, study.seed)],
      });
      const error = forecastError(study.trials, await crossValidate(study, samples, learn), study.survey.spreads);
      misses = error < MARGIN * lowest ? 0 : misses + 1;
      lowest = Math.min(lowest, error);
      if (error < MARGIN * best.error) best = { setting, error };
    }
  }
  return best.setting;
}

/** Learns what the model leaves out, if that clearly improves forecasts of blocks that the fit never saw. */
export async function learnDefect(study: Study, options: DefectOptions): Promise<LearnedDefect> {
  const { trials, survey, signal } = study;
  const { layout, maxPairs } = options;
  const alone = study.flows(NO_DEFECT, 1e-10);
  const model = forecastTrials(trials, () => alone);
  const errorOf = (forecasts: readonly Rows[], fold?: number): number =>
    forecastError(trials, forecasts, survey.spreads, fold);
  const nothing = { defect: NO_DEFECT, model, corrected: model, pairs: 0, unbridged: 0 };
  if (errorOf(model) < EXACT) return { ...nothing, outcome: "exact" };

  const pairs = pairRows(study.blocks, survey, maxPairs);
  const samples = sampleDefect(study, pairs, layout, NO_DEFECT);
  const tried = { ...nothing, pairs: samples.length, unbridged: pairs.length - samples.length };
  const folds = [...new Set(trials.map(({ block }) => block.fold))];
  if (survey.rows < FEWEST_ROWS || folds.length < 2 || new Set(samples.map(({ pair }) => pair.fold)).size < 2) {
    return { ...tried, outcome: "too-few" };
  }
  const setting = await chooseSetting(study, samples, options);
  if (!setting || signal?.aborted) return { ...tried, outcome: "cancelled" };

  study.onProgress?.({ phase: "validating", fraction: 0 });
  const corrected = await crossValidate(study, samples, (kept) => fitWithCare(study, layout, kept, setting));
  const wins = folds.filter((fold) => errorOf(corrected, fold) < errorOf(model, fold)).length;
  if (!(errorOf(corrected) < CLEAR_GAIN * errorOf(model) && 2 * wins > folds.length)) {
    return { ...tried, outcome: "no-gain" };
  }
  const whole = study.tracks.map((track) => ({ ...track, fold: 0 }));
  const all = sampleDefect(study, pairRows(whole, survey, maxPairs), layout, NO_DEFECT);
  const defect = await fitWithCare(study, layout, all.length > 0 ? all : samples, setting);
  return { ...tried, outcome: "learned", defect, setting, corrected };
}
