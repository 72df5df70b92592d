import { type Corrector, describeBase, type Network } from "@deep-euler/deep-stepper";
import type { Dataset } from "@deep-euler/lte-dataset";
import { type Family, sampleFamily, takesLongSteps } from "@deep-euler/lte-dataset/internal";
import { quantile } from "@deep-euler/ode-core/sampling";
import { checkNetworkSize } from "../check-fit.js";
import { countParameters, layerSizes } from "../lm/parameters.js";
import { runPaced } from "../pause.js";
import type { Trainer } from "../trainer.js";
import { defaultInputs, toTrainingSet } from "../training-set.js";
import { POOL_ROWS, sampleTracks, sharesOneGrid, type Track, type TrackSource } from "../trajectories/tracks.js";
import { leadingStates, longStepInputs } from "./choose-inputs.js";
import { hasResets, solveWork } from "./compiled-reference.js";
import { Fitter } from "./fitter.js";
import { Growth } from "./grow-network.js";
import { affordableMembers, drawHeldOut, type HeldOutSet, stepWork } from "./held-out.js";
import { errorsInFloat64 } from "./kernel-errors.js";
import type { TrainOptions } from "./train-options.js";
import { FLOAT32_ERROR, FLOAT32_NOISE } from "./try-float32.js";
import { CALL_WORK, judgingWork, stepCount } from "./work.js";

/** One base method and step, with its samples, ready to be trained. */
export interface Candidate {
  readonly family: Family;
  readonly selection: HeldOutSet;
  readonly fitter: Fitter;
  readonly growth: Growth;
}

/** What all candidates of one training share. */
export interface TrainingRun {
  readonly options: TrainOptions;
  readonly trainer: Trainer;
  readonly target: number;
  readonly tracks: TrackSource;
  /** Takes the share of a candidate's sampling that is done, and may throw to end it. */
  onSampling(fraction: number): void;
  onReady(candidate: Candidate): void;
  onIteration(candidate: Candidate, loss: number): void;
}

/** The trajectories that choose the network flatter it a little, so they must do better than the target. */
const SELECTION_MARGIN = 0.8;
const SELECTION_MEMBERS = 200;
const FEWEST_SAMPLES = 1000;
/** Calls of `f` that the samples' reference steps may cost before fewer are taken. */
const SAMPLE_WORK = 1e7;
/** Up to this many long steps, a solve visits so few times that learning the others would waste most of the network. */
const MOST_GRID_STEPS = 64;
const SMALLEST_HIDDEN = [6, 6];

/** A corrector without the model's identity, so that thousands of solves skip checking it. */
export function bareCorrector({ fitter, family }: Pick<Candidate, "fitter" | "family">, network: Network): Corrector {
  const { inputs } = fitter.task;
  return { info: { source: "reference", base: describeBase(family.base), inputs, step: family.step }, network };
}

/** Whether samples are the very steps that solves take, and not steps from anywhere along them. */
export function samplesOnGrid(family: Family): boolean {
  const { problem, base, step, varies, starts } = family;
  if (!varies || step[0] !== step[1] || hasResets(problem)) return false;
  return starts !== undefined || (takesLongSteps(base) && stepCount(family, step) <= MOST_GRID_STEPS);
}

function chooseInputs(family: Family, dataset: Dataset, scales: Float64Array, onGrid: boolean): string[] {
  const { problem, base } = family;
  if (!takesLongSteps(base)) return defaultInputs(problem, dataset.info);
  return longStepInputs(problem, dataset, onGrid ? leadingStates(family, dataset, scales) : problem.states);
}

export async function prepareCandidate(family: Family, run: TrainingRun): Promise<Candidate> {
  const { options, trainer, target } = run;
  const { hidden, initial, iterations, activation, weightDecay, weightClip, weightNorm, signal } = options;
  const sampling = <T>(work: Generator<number, T>, from: number, to: number): Promise<T> =>
    runPaced(work, (fraction) => run.onSampling(from + (to - from) * fraction));
  const solvesBefore = run.tracks.solves;
  const onGrid = !options.dataset && samplesOnGrid(family);
  const tracks: Track[] | undefined = onGrid ? await sampling(run.tracks.tracks(family), 0, 0.8) : undefined;
  const affordable = Math.round(Math.max(FEWEST_SAMPLES, Math.min(POOL_ROWS, SAMPLE_WORK / stepWork(family))));
  const dataset = tracks
    ? sampleTracks(family, tracks, options.samples ?? POOL_ROWS)
    : (options.dataset ?? (await sampling(sampleFamily(family, options.samples ?? affordable), 0, 0.8)));
  const selection = await sampling(
    drawHeldOut(family, "selection", affordableMembers(family, SELECTION_MEMBERS)),
    0.8,
    1,
  );
  const { scales } = selection;
  const inputs = options.inputs ?? chooseInputs(family, dataset, scales, onGrid);
  if (!initial) checkNetworkSize(trainer, [inputs.length, ...(hidden ?? SMALLEST_HIDDEN), scales.length]);

  const float32 = (options.target ?? 1) >= FLOAT32_ERROR;
  const fitter: Fitter = new Fitter({
    ...{ family, inputs, dataset, scales, trainer, signal },
    rows: toTrainingSet(dataset, inputs, "train"),
    options: {
      ...{ activation, weightClip, weightNorm, seed: family.seed },
      weightDecay: weightDecay ?? (float32 ? FLOAT32_NOISE : 0),
    },
    async judge(network) {
      fitter.work += judgingWork(family, countParameters(layerSizes(network)), selection.solves.length);
      return quantile(await errorsInFloat64(family, selection, bareCorrector(candidate, network)), 0.99);
    },
    onIteration(loss) {
      run.onIteration(candidate, loss);
      return growth.isSpent;
    },
  });
  const sampleCalls = tracks
    ? (run.tracks.solves - solvesBefore) * solveWork(family)
    : dataset.count * stepWork(family);
  fitter.work += CALL_WORK * ((options.dataset ? 0 : sampleCalls) + selection.solves.length * solveWork(family));
  // Whoever settles the samples, the iterations or a penalty on the weights has said what is to be minimised.
  const isPrescribed = [options.dataset, iterations, weightDecay, weightClip, weightNorm].some((x) => x !== undefined);
  const followsSolves = !isPrescribed && family.varies && sharesOneGrid(family) && stepCount(family, family.step) > 1;
  const growth: Growth = new Growth(fitter, {
    ...{ hidden, initial, iterations, float32 },
    target: SELECTION_MARGIN * target,
    tracks: followsSolves ? async () => tracks ?? runPaced(run.tracks.tracks(family)) : undefined,
  });
  const candidate = { family, selection, fitter, growth };
  run.onReady(candidate);
  return candidate;
}
