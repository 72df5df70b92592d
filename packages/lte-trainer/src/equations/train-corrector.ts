import type { Network } from "@deep-euler/deep-stepper";
import { checkCorrector } from "@deep-euler/deep-stepper/internal";
import type { Dataset } from "@deep-euler/lte-dataset";
import { checkSampleCount, defineFamily, type Family } from "@deep-euler/lte-dataset/internal";
import {
  ComputationError,
  configure,
  defineProblem,
  hold,
  InputError,
  type Problem,
  type ProblemSpec,
} from "@deep-euler/ode-core";
import { quantile } from "@deep-euler/ode-core/sampling";
import { type ClassicalSetting, tuneClassical } from "@deep-euler/ode-ensemble";
import { CHUNK } from "../lm/kernels.js";
import { lm } from "../lm/lm.js";
import { runPaced } from "../pause.js";
import type { Fit } from "../trainer.js";
import type { EquationTraining } from "../training.js";
import { toTrainingSet } from "../training-set.js";
import { POOL_ROWS, referenceRtol, TrackSource } from "../trajectories/tracks.js";
import { bareCorrector, type Candidate, prepareCandidate, type TrainingRun } from "./candidate.js";
import { chooseDesign, choosesBase, errorOf, openDesigns } from "./choose-design.js";
import { compileReference, solveWork } from "./compiled-reference.js";
import { describeCorrector } from "./describe-corrector.js";
import {
  coverageWarnings,
  describeDesign,
  describeShape,
  describeSteps,
  errorText,
  resultWarnings,
} from "./describe-result.js";
import { measureHeldOut } from "./held-out.js";
import { smallStateWarnings } from "./small-states.js";
import { checkTrainOptions, type TrainOptions } from "./train-options.js";
import { VALIDATION_MEMBERS, varyOf } from "./validate-corrector.js";
import { WORK_PER_SECOND } from "./work.js";

const DEFAULT_TARGET = 3e-5;
/** Multiply-adds that one training may spend: some 40 s of one core. */
const BUDGET = 2e11;
/** Members to validate on where the wait should be short: after Ctrl-C, and for a network that was given up. */
const HURRIED_MEMBERS = 200;
const MOST_TRACKS = 8 * CHUNK;
/** The error at which a corrector is of no use, and the one at which training's own choice of a design has failed. */
const USELESS = { any: 1, chosen: 0.1 };
/** A network that still promises only a useless error after this share of the budget is given up. */
const GIVE_UP_SHARE = 0.25;
/** The tolerance of the classical setting that is offered instead, and the cost of a solve up to which it is tuned. */
const CLASSICAL = { tol: 1e-3, mostWork: 20_000 };
/** A network that makes its base method less than this many times as accurate is not worth its cost. */
const LEAST_GAIN = 2;

function familyOfDataset(problem: Problem, dataset: Dataset, options: TrainOptions): Family {
  const { source, base, step, ranges, model } = dataset.info;
  if (source !== "reference") {
    throw new InputError("This `dataset` was made from measurements. Train on it with trainOnPairs.");
  }
  const clash = (["vary", "starts", "step", "samples"] as const).find((name) => options[name] !== undefined);
  if (clash) throw new InputError(`\`${clash}\` is settled by the \`dataset\`. Leave it out, or make a new dataset.`);
  const spanned = configure(problem, { t0: ranges.time[0], t1: ranges.time[1] });
  const family = { base: (!choosesBase(options) && options.base) || base.name, step, seed: options.seed };
  checkCorrector(
    { info: { source, base, model, ranges, inputs: model.states } },
    spanned,
    defineFamily(spanned, family).base,
  );
  return defineFamily(spanned, { ...family, vary: varyOf(problem, ranges) });
}

function planRun(family: Family, options: TrainOptions): TrainingRun {
  const { trainer = lm, hidden, initial, iterations, signal, onProgress } = options;
  const target = options.target ?? (hidden || initial ? 0 : DEFAULT_TARGET);
  const trained = new Set<Candidate>();
  return {
    ...{ options, trainer, target },
    tracks: new TrackSource(family, "fit", family.starts ? POOL_ROWS : MOST_TRACKS, referenceRtol(family, target)),
    onSampling(fraction) {
      if (signal?.aborted) throw new ComputationError("Training was cancelled before there was a network to keep.");
      if (trained.size === 0) onProgress?.({ phase: "sampling", fraction });
    },
    onReady({ growth }) {
      if (trained.size > 0 || !trainer.resumable) return;
      const work = iterations === undefined ? BUDGET + growth.iterationWork() : iterations * growth.iterationWork();
      onProgress?.({ phase: "sampling", fraction: 1, estimatedSeconds: work / WORK_PER_SECOND });
    },
    onIteration(candidate, loss) {
      const work = [...trained.add(candidate)].reduce((sum, { fitter }) => sum + fitter.work, 0);
      const fraction = iterations === undefined ? work / BUDGET : candidate.fitter.history.length / iterations;
      onProgress?.({ phase: "training", fraction: Math.min(fraction, 1), loss });
    },
  };
}

/** One long fit, for a trainer that cannot work in rounds. Held-out samples choose its network. */
async function fitAtOnce({ fitter, family }: Candidate, { options, trainer }: TrainingRun): Promise<Fit> {
  const { hidden, activation, iterations, weightDecay, weightClip, weightNorm, initial, signal } = options;
  const heldOut = toTrainingSet(fitter.task.dataset, fitter.task.inputs, "heldOut");
  const fit = await trainer.fit(fitter.task.rows, {
    ...{ hidden, activation, iterations, weightDecay, weightClip, weightNorm, initial, signal, seed: family.seed },
    validation: heldOut.count > 0 ? heldOut : undefined,
    onProgress: ({ iteration, iterations: all, loss }) =>
      void options.onProgress?.({ phase: "training", fraction: iteration / all, loss }),
  });
  return { ...fit, network: (await fitter.judge(fit.network)).network };
}

interface Fitted {
  readonly candidate: Candidate;
  readonly fit: Fit;
  readonly gaveUp: boolean;
}

/** Chooses among the designs, and trains the chosen one until it is finished, or its error shows that it is useless. */
async function fitBestDesign(designs: readonly Family[], run: TrainingRun, useless: number): Promise<Fitted> {
  if (!run.trainer.resumable) {
    const candidate = await prepareCandidate(designs[0], run);
    return { candidate, fit: await fitAtOnce(candidate, run), gaveUp: false };
  }
  // A given number of iterations leaves none to try other designs with.
  const open = run.options.iterations === undefined ? designs : designs.slice(0, 1);
  const { chosen: candidate, tried, ...choice } = await chooseDesign(open, run, BUDGET);
  const { fitter, growth } = candidate;
  const losers = tried.filter((other) => other !== candidate);
  const budget = losers.reduce((left, other) => left - other.fitter.work, BUDGET);
  const isHopeless = (): boolean => useless < Infinity && !(growth.outlook < useless);
  let finished = choice.finished || run.options.signal?.aborted === true;
  if (!finished && isHopeless()) finished = await growth.advance(budget, GIVE_UP_SHARE * BUDGET - (BUDGET - budget));
  const gaveUp = !finished && isHopeless();
  if (!finished && !gaveUp) await growth.advance(budget);

  const notes = [...fitter.notes];
  if (losers.length > 0) {
    const results = losers.map((other) => `${describeDesign(other.family)} (${errorText(errorOf(other))})`);
    notes.push(`Also tried briefly, with the error reached: ${results.join(", ")}.`);
  }
  const cancelled = tried.some((other) => other.fitter.cancelled) || run.options.signal?.aborted === true;
  const network = fitter.best?.network as Network;
  return { candidate, fit: { network, history: fitter.history, cancelled, notes }, gaveUp };
}

async function classicalInstead(family: Family, signal?: AbortSignal): Promise<ClassicalSetting | undefined> {
  if (!family.varies || family.starts || solveWork(family) > CLASSICAL.mostWork) return undefined;
  try {
    return await tuneClassical(family.problem, { vary: family.draws, tol: CLASSICAL.tol, seed: family.seed, signal });
  } catch (error) {
    // A chaotic model has no such setting, and what training found stands without one.
    if (error instanceof ComputationError || signal?.aborted) return undefined;
    throw error;
  }
}

function choiceNotes({ family }: Candidate, network: Network, options: TrainOptions): string[] {
  const notes: string[] = [];
  if (choosesBase(options) && !options.dataset) {
    const meaning = family.base === hold ? " It leaves the state as it is, so the network takes the whole step." : "";
    notes.push(`Chose ${family.base.name} as the \`base\`.${meaning}`);
  }
  if (options.step === undefined && !options.dataset) notes.push(`Chose a \`step\` of ${describeSteps(family)}.`);
  if (!options.hidden && !options.initial) notes.push(`Chose \`hidden\` layers of ${describeShape(network)}.`);
  if (!family.varies) {
    notes.push("Nothing is in `vary`, so the corrector serves this one trajectory, and the error is measured on it.");
  }
  return notes;
}

/** A base of higher order that training chose itself may be all that the accuracy comes from. */
async function idleNetworkWarnings(candidate: Candidate): Promise<string[]> {
  const { family, selection } = candidate;
  const alone = quantile(await runPaced(measureHeldOut(family, selection)), 0.99);
  if (alone > LEAST_GAIN * errorOf(candidate)) return [];
  return [`The network adds little: ${describeDesign(family)} has an error of ${errorText(alone)} without it.`];
}

/** Trains a corrector on accurate solves of the problem's own equations, and measures its error on new ones. */
export async function trainCorrector(spec: ProblemSpec, options: TrainOptions = {}): Promise<EquationTraining> {
  const started = performance.now();
  const problem = defineProblem(spec);
  checkTrainOptions(problem, options);
  const { dataset, hidden, initial, iterations, signal } = options;
  const defined = dataset
    ? familyOfDataset(problem, dataset, options)
    : defineFamily(problem, { ...options, base: choosesBase(options) ? "euler" : options.base });
  if (options.samples !== undefined) checkSampleCount(defined, options.samples);
  const family = await compileReference(defined);
  const run = planRun(family, options);
  const isFixed = hidden !== undefined || initial !== undefined || iterations !== undefined;
  const isChosen = choosesBase(options) && options.step === undefined && !dataset;
  const useless = isFixed ? Infinity : isChosen ? USELESS.chosen : USELESS.any;
  const { candidate, fit, gaveUp } = await fitBestDesign(openDesigns(family, options), run, useless);

  const { network, history, cancelled } = fit;
  const { corrector, validation, fresh } = await describeCorrector(
    candidate,
    network,
    { members: cancelled || gaveUp ? HURRIED_MEMBERS : VALIDATION_MEMBERS, target: run.target },
    (fraction) => options.onProgress?.({ phase: "validating", fraction }),
  );
  const { median, p99, max } = validation;
  const usable = isFixed || (!gaveUp && p99 < useless);
  const notes = [...fit.notes, ...choiceNotes(candidate, network, options)];
  if (gaveUp) notes.push("Stopped early, since no network came near a useful error.");
  const warnings = resultWarnings(candidate.family, fresh, validation, options.target);
  warnings.push(...coverageWarnings(candidate.family, corrector.info, fresh));
  if (usable && !cancelled)
    warnings.push(...(await smallStateWarnings(candidate.family, bareCorrector(candidate, network), p99, fresh)));
  if (usable && choosesBase(options) && candidate.family.base.order > 1) {
    warnings.push(...(await idleNetworkWarnings(candidate)));
  }
  const classical = usable || cancelled ? undefined : await classicalInstead(family, signal);
  return {
    ...{ corrector, history, cancelled, notes, warnings, usable },
    ...(classical && { classical }),
    error: { median, p99, max },
    trainer: run.trainer.name,
    trainSeconds: (performance.now() - started) / 1000,
  };
}
