import type { CorrectorInfo } from "@deep-euler/deep-stepper";
import { type NetworkInput, parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Series } from "@deep-euler/lte-dataset";
import { defineProblem, getMethod, InputError, type ProblemSpec, type Stepper } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { type ErrorSummary, summarizeErrors, trajectoryError } from "@deep-euler/ode-core/sampling";
import { checkNetworkOptions, NETWORK_OPTIONS, type NetworkOptions } from "../check-fit.js";
import { MAX_MEASURED_SAMPLES } from "../limits.js";
import { checkLmSize, lm } from "../lm/lm.js";
import type { Trainer } from "../trainer.js";
import type { Training } from "../training.js";
import { defaultInputs } from "../training-set.js";
import { missBetweenSteps, shortenStep } from "./between-steps.js";
import { coverTracks } from "./cover-tracks.js";
import { distil, type Fidelity } from "./distil.js";
import { forecastError } from "./forecast.js";
import { type LearnedDefect, learnDefect } from "./learn-defect.js";
import { prepareStudy, type StudyOptions } from "./prepare-study.js";
import type { Study } from "./study.js";
import { type Judgement, judge, toleratedError } from "./verdict.js";

/** `weightDecay` applies to the fit to the measurements. The other network options shape the saved network. */
export interface MeasurementTrainOptions extends StudyOptions, NetworkOptions {
  /** Default euler. */
  readonly base?: string | Stepper;
  /** The network's columns. By default the states, their derivatives, and whatever else R depends on. */
  readonly inputs?: readonly string[];
  /** Fits the saved network. Default `lm`. */
  readonly trainer?: Trainer;
  /** Samples that the saved network is fitted to. Default 1,000, or 500 for one state. */
  readonly samples?: number;
  /** Pairs of rows from which the model's defect is learned. Default 600. */
  readonly maxPairs?: number;
}

export interface MeasurementTraining extends Training, Judgement {}

const OPTIONS = [
  "base",
  "step",
  "inputs",
  "trainer",
  "samples",
  "maxPairs",
  "horizon",
  "smooth",
  "signal",
  "onProgress",
];

function checkTrainOptions(options: MeasurementTrainOptions): void {
  checkOptions("trainOnMeasurements", options, [...OPTIONS, ...NETWORK_OPTIONS]);
  checkNetworkOptions("trainOnMeasurements", options);
  if (options.trainer !== undefined && typeof options.trainer?.fit !== "function") {
    throw new InputError("`trainer` must be a Trainer, such as lm.");
  }
  for (const name of ["samples", "maxPairs"] as const) {
    const count = options[name];
    if (count !== undefined && !(Number.isInteger(count) && count >= 10 && count <= MAX_MEASURED_SAMPLES)) {
      throw new InputError(
        `\`${name}\` is ${count}. Give a whole number from 10 to the limit of ${MAX_MEASURED_SAMPLES}.`,
      );
    }
  }
}

/** The defect sees the states and their derivatives, and the time and parameters if the corrector does. */
function defectLayout({ problem }: Study, inputs: readonly string[]): NetworkInput[] {
  const layout = parseInputs(inputs, problem);
  return [
    ...problem.states.flatMap((_, index): NetworkInput[] => [
      { kind: "state", index },
      { kind: "slope", index },
    ]),
    ...layout.filter(({ kind }) => kind === "param" || kind === "sin" || kind === "cos"),
    ...(layout.some(({ kind }) => kind === "t" || kind === "t+dt") ? [{ kind: "t" } as const] : []),
  ];
}

/** The flow's held-out error and the network's error against the flow, added as if they had the same sign. */
function heldOutError({ trials, survey }: Study, learned: LearnedDefect, { rows, truths }: Fidelity): ErrorSummary {
  const flow = summarizeErrors(
    trials.map(({ measured }, i) => trajectoryError(learned.corrected[i] ?? [], measured, survey.sizes)),
  );
  const errors = truths.map((truth, i) => trajectoryError(rows[i] ?? [], truth, survey.sizes));
  const copy = summarizeErrors(errors.length > 0 ? errors : [Infinity]);
  return { median: flow.median + copy.median, p99: flow.p99 + copy.p99, max: flow.max + copy.max };
}

/**
 * Trains a corrector on measured trajectories, in two stages. A small term g in y' = f + g is fitted to the
 * measurements, and kept only if it improves held-out forecasts. The corrector is then fitted to accurate solves of
 * that equation around the measured states. So the base method's own error is learned from the model, free of noise,
 * and the measurements teach only what the model leaves out.
 */
export async function trainOnMeasurements(
  spec: ProblemSpec,
  series: readonly Series[],
  options: MeasurementTrainOptions = {},
): Promise<MeasurementTraining> {
  const started = performance.now();
  const problem = defineProblem(spec);
  checkTrainOptions(options);
  const { trainer = lm, maxPairs = 600, weightDecay, hidden, initial } = options;
  const base = getMethod(options.base ?? "euler");
  const { study: prepared, notes } = prepareStudy(problem, series, base, options);
  const inputs = options.inputs ?? defaultInputs(problem, prepared.info);
  const layout = defectLayout(prepared, inputs);
  if (trainer.name === lm.name && !initial)
    checkLmSize([inputs.length, ...(hidden ?? [16, 16]), problem.states.length]);

  const learned = await learnDefect(prepared, { layout, maxPairs, weightDecay });
  const { defect, setting } = learned;
  if (setting) {
    const shapes = setting.shapes
      .map((sizes) => (sizes.length > 0 ? `hidden layers of ${sizes}` : "linear"))
      .join("; ");
    notes.push(
      `Learned what the model leaves out from ${learned.pairs} pairs of rows, with a weight decay of ${setting.weightDecay} (${shapes}).`,
    );
  }
  const flowError = forecastError(prepared.trials, learned.corrected, prepared.survey.spreads);
  let [study, between] = [prepared, missBetweenSteps(prepared, defect, prepared.info.step[1])];
  if (options.step === undefined) {
    between = shortenStep(prepared, defect, between, toleratedError(flowError));
    study = { ...prepared, info: { ...prepared.info, step: [between.step, between.step] } };
    notes.push(`Chose a \`step\` of ${between.step}.`);
  }
  const copy = await distil(study, { ...options, base, inputs, trainer, defect, forecastError: flowError });
  const error = heldOutError(study, learned, copy.fidelity);
  const info: CorrectorInfo = {
    source: "measurements",
    base: study.info.base,
    inputs,
    model: study.info.model,
    step: study.info.step,
    ranges: study.info.ranges,
    coverage: coverTracks(study, study.flows(defect, 1e-6), inputs),
    validation: { ...error, trajectories: study.trials.length },
    training: { trainer: trainer.name, seed: study.seed, samples: copy.samples },
  };
  return {
    corrector: { info, network: copy.network },
    error,
    trainer: trainer.name,
    history: copy.history,
    cancelled: copy.cancelled,
    notes: [...notes, ...copy.notes],
    ...judge(study, learned, copy, between),
    trainSeconds: (performance.now() - started) / 1000,
  };
}
