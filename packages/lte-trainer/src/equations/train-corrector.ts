import type { Corrector, CorrectorInfo, Network } from "@deep-euler/deep-stepper";
import { checkCorrector, parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Dataset, FamilyOptions } from "@deep-euler/lte-dataset";
import { defineFamily, type Family, sampleFamily } from "@deep-euler/lte-dataset/internal";
import {
  ComputationError,
  configure,
  defineProblem,
  InputError,
  type Problem,
  type ProblemSpec,
} from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { quantile, summarizeErrors } from "@deep-euler/ode-core/sampling";
import { checkNetworkOptions, checkNetworkSize, NETWORK_OPTIONS, type NetworkOptions } from "../check-fit.js";
import { lm } from "../lm/lm.js";
import { runPaced } from "../pause.js";
import type { Trainer } from "../trainer.js";
import type { Training, TrainProgress } from "../training.js";
import { defaultInputs, toTrainingSet } from "../training-set.js";
import { coverSamples } from "./cover-samples.js";
import { describeShape, describeSteps, resultWarnings, trustedRanges } from "./describe-result.js";
import { growNetwork } from "./grow-network.js";
import { affordableTrials, drawTrials, measureTrials, stepWork } from "./held-out.js";
import { SamplePool } from "./sample-pool.js";
import { errorsInFloat32, FLOAT32_ERROR, FLOAT32_NOISE } from "./try-float32.js";
import { VALIDATION_TRIALS, varyOf } from "./validate-corrector.js";

export interface TrainOptions extends FamilyOptions, NetworkOptions {
  /** The network's columns. By default the states, their derivatives, and whatever else R depends on. */
  readonly inputs?: readonly string[];
  /** Default `lm`. */
  readonly trainer?: Trainer;
  /** Samples of reference solves to fit, which settle `vary`, `base`, `step` and the span. */
  readonly dataset?: Dataset;
  readonly samples?: number;
  /** The 99th-percentile error at which `lm` stops. Default 3e-5, or as low as it gets if the shape is given. */
  readonly target?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: TrainProgress) => void;
}

const OPTIONS = ["vary", "base", "step", "inputs", "trainer", "dataset", "samples", "target", "signal", "onProgress"];
const DEFAULT_TARGET = 3e-5;
/** The trajectories that choose the network flatter it a little, so they must do better than the target. */
const SELECTION_MARGIN = 0.8;
/** Factors by which float32 may raise the error: any error, and one that stays within the target. */
const FLOAT32_LOSS = { any: 1.25, withinTarget: 10 };
const SELECTION_TRIALS = 200;
/** Keeps the wait after Ctrl-C short. */
const CANCELLED_TRIALS = 200;
const SAMPLES = { usual: 6000, fewest: 1000 };
/** Calls of `f` that the samples' reference steps may cost before fewer are taken. */
const SAMPLE_WORK = 1e7;

function familyOfDataset(problem: Problem, dataset: Dataset, options: TrainOptions): Family {
  const { source, base, step, ranges, model } = dataset.info;
  if (source !== "reference") {
    throw new InputError("This `dataset` was made from measurements. Train on it with trainOnPairs.");
  }
  const clash = (["vary", "step", "samples"] as const).find((name) => options[name] !== undefined);
  if (clash) throw new InputError(`\`${clash}\` is settled by the \`dataset\`. Leave it out, or make a new dataset.`);
  const spanned = configure(problem, { t0: ranges.time[0], t1: ranges.time[1] });
  const family = { base: options.base ?? base.name, step, seed: options.seed };
  checkCorrector(
    { info: { source, base, model, ranges, inputs: model.states } },
    spanned,
    defineFamily(spanned, family).base,
  );
  return defineFamily(spanned, { ...family, vary: varyOf(problem, ranges) });
}

function affordableSamples(family: Family): number {
  return Math.round(Math.max(SAMPLES.fewest, Math.min(SAMPLES.usual, SAMPLE_WORK / stepWork(family))));
}

function checkTrainOptions(problem: Problem, options: TrainOptions): void {
  checkOptions("trainCorrector", options, [...OPTIONS, ...NETWORK_OPTIONS]);
  checkNetworkOptions("trainCorrector", options);
  const { trainer = lm, inputs, hidden, target } = options;
  if (typeof trainer?.fit !== "function") throw new InputError("`trainer` must be a Trainer, such as lm.");
  if (target !== undefined && !(target > 0 && target < 1)) {
    throw new InputError(`\`target\` must be an error between 0 and 1, not ${target}.`);
  }
  if (inputs) parseInputs(inputs, problem);
  const size = problem.states.length;
  if (!options.initial) checkNetworkSize(trainer, [inputs?.length ?? 2 * size, ...(hidden ?? [6, 6]), size]);
}

/** Trains a corrector on accurate solves of the problem's own equations, and measures its error on new ones. */
export async function trainCorrector(spec: ProblemSpec, options: TrainOptions = {}): Promise<Training> {
  const started = performance.now();
  const given = defineProblem(spec);
  checkTrainOptions(given, options);
  const {
    trainer = lm,
    signal,
    hidden,
    activation,
    iterations,
    weightDecay,
    weightClip,
    weightNorm,
    initial,
  } = options;
  const family = options.dataset ? familyOfDataset(given, options.dataset, options) : defineFamily(given, options);
  const { problem, seed } = family;
  const report = (phase: string, from: number, to: number) => (fraction: number) => {
    if (phase === "sampling" && signal?.aborted) {
      throw new ComputationError("Training was cancelled before there was a network to keep.");
    }
    options.onProgress?.({ phase, fraction: from + (to - from) * fraction });
  };

  const samples = options.samples ?? affordableSamples(family);
  const dataset = options.dataset ?? (await runPaced(sampleFamily(family, samples), report("sampling", 0, 0.8)));
  const choosing = drawTrials(family, "selection", affordableTrials(family, SELECTION_TRIALS));
  const selection = await runPaced(choosing, report("sampling", 0.8, 1));
  const inputs = options.inputs ?? defaultInputs(problem, dataset.info);
  const { base, model, step } = dataset.info;
  // Without the model's identity, the thousands of solves below skip checking it.
  const bare = (network: Network): Corrector => ({ info: { source: "reference", base, inputs, step }, network });
  const rows = toTrainingSet(dataset, inputs, "train");
  const heldOut = toTrainingSet(dataset, inputs, "heldOut");
  const shared = { hidden, activation, iterations, weightDecay, weightClip, weightNorm, initial, seed, signal };
  const onFit = (fraction: number, loss: number): void => options.onProgress?.({ phase: "training", fraction, loss });
  const target = options.target ?? (hidden || initial ? 0 : DEFAULT_TARGET);
  const fit = await (trainer.resumable
    ? growNetwork({
        ...shared,
        weightDecay: weightDecay ?? ((options.target ?? 1) < FLOAT32_ERROR ? 0 : FLOAT32_NOISE),
        trainer,
        pool: new SamplePool(rows),
        scales: selection.scales,
        judge: async (network) => quantile(await runPaced(measureTrials(family, selection, bare(network))), 0.99),
        target: SELECTION_MARGIN * target,
        onProgress: onFit,
      })
    : trainer.fit(rows, {
        ...shared,
        validation: heldOut.count > 0 ? heldOut : undefined,
        onProgress: (progress) => onFit(progress.iteration / progress.iterations, progress.loss),
      }));

  const { network, history, cancelled } = fit;
  const count = affordableTrials(family, cancelled ? CANCELLED_TRIALS : VALIDATION_TRIALS);
  const fresh = await runPaced(drawTrials(family, "validation", count), report("validating", 0, 0.6));
  const errors = await runPaced(measureTrials(family, fresh, bare(network)), report("validating", 0.6, 0.8));
  // Ensembles run in float32 if it costs no accuracy that was asked for, and then its error is the one to report.
  const rounded = (await errorsInFloat32(family, fresh, bare(network)))?.map((error, k) => Math.max(error, errors[k]));
  const exact = quantile(errors, 0.99);
  const allowed = Math.max(FLOAT32_LOSS.any * exact, Math.min(FLOAT32_LOSS.withinTarget * exact, target));
  const float32 = rounded && quantile(rounded, 0.99) <= allowed;
  const error = summarizeErrors(float32 ? rounded : errors);
  const validation = { ...error, trajectories: errors.length };
  const info: CorrectorInfo = {
    ...bare(network).info,
    model,
    ranges: trustedRanges(family, fresh),
    coverage: coverSamples(family, dataset, inputs, network, fresh.scales, error.p99),
    validation,
    training: { trainer: trainer.name, seed, samples: rows.count, precision: float32 ? "float32" : "float64" },
  };
  report("validating", 0, 1)(1);

  const notes = [...fit.notes];
  if (options.step === undefined && !options.dataset) notes.push(`Chose a \`step\` of ${describeSteps(family)}.`);
  if (!hidden && !initial) notes.push(`Chose \`hidden\` layers of ${describeShape(network)}.`);
  if (!family.varies) {
    notes.push("Nothing is in `vary`, so the corrector serves this one trajectory, and the error is measured on it.");
  }
  return {
    corrector: { info, network },
    error,
    trainer: trainer.name,
    trainSeconds: (performance.now() - started) / 1000,
    history,
    cancelled,
    notes,
    warnings: resultWarnings(family, fresh, validation, options.target),
  };
}
