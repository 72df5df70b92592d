import type { CorrectorInfo } from "@deep-euler/deep-stepper";
import { type NetworkInput, parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Series } from "@deep-euler/lte-dataset";
import { defineProblem, getMethod, InputError, type ProblemSpec, type Stepper } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { type ErrorSummary, summarizeErrors, trajectoryError } from "@deep-euler/ode-core/sampling";
import { checkNetworkOptions, checkNetworkSize, NETWORK_OPTIONS, type NetworkOptions } from "../check-fit.js";
import { MAX_MEASURED_SAMPLES } from "../limits.js";
import { lm } from "../lm/lm.js";
import { copyTerm } from "../term/copy-term.js";
import { coverPaths } from "../term/cover-paths.js";
import type { Fidelity } from "../term/fit-to-flow.js";
import type { Trainer } from "../trainer.js";
import type { Training } from "../training.js";
import { defaultInputs } from "../training-set.js";
import { defectTerm } from "./defect.js";
import { forecastError } from "./forecast.js";
import { type LearnedDefect, learnDefect } from "./learn-defect.js";
import { prepareSetup, type SetupOptions } from "./prepare-setup.js";
import type { MeasurementSetup } from "./setup.js";
import { type Judgement, judge, toleratedError } from "./verdict.js";

/** `weightDecay` applies to the fit to the measurements. The other network options shape the saved network. */
export interface MeasurementTrainOptions extends SetupOptions, NetworkOptions {
  /** Default euler. "auto" is euler too, unless the network would then lose what was learned. */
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

/** Forecasts stray from the measured curves by several times their error, and the samples must reach as far. */
const SCATTER_PER_ERROR = 10;
/** In spreads. */
const MOST_SCATTER = 0.3;
/** A larger network is tried while it adds more than this share of the forecast error. */
const TARGET_SHARE = 0.1;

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
function defectLayout({ problem }: MeasurementSetup, inputs: readonly string[]): NetworkInput[] {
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
function heldOutError(
  { cases, survey }: MeasurementSetup,
  learned: LearnedDefect,
  { rows, truths }: Fidelity,
): ErrorSummary {
  const flow = summarizeErrors(
    cases.map(({ measured }, i) => trajectoryError(learned.corrected[i] ?? [], measured, survey.sizes)),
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
  const base = getMethod(options.base === "auto" ? "euler" : (options.base ?? "euler"));
  const { setup, notes } = prepareSetup(problem, series, base, options);
  const inputs = options.inputs ?? defaultInputs(problem, setup.info);
  const layout = defectLayout(setup, inputs);
  if (!initial) checkNetworkSize(trainer, [inputs.length, ...(hidden ?? [8, 8]), problem.states.length]);

  const learned = await learnDefect(setup, { layout, maxPairs, weightDecay });
  const { defect, setting } = learned;
  if (setting) {
    const shapes = setting.shapes
      .map((sizes) => (sizes.length > 0 ? `hidden layers of ${sizes}` : "linear"))
      .join("; ");
    notes.push(
      `Learned what the model leaves out from ${learned.pairs} pairs of rows, with a weight decay of ${setting.weightDecay} (${shapes}).`,
    );
  }
  const flowError = forecastError(setup.cases, learned.corrected, setup.survey.spreads);
  const term = defectTerm(defect);
  const copy = await copyTerm(setup, {
    ...{ ...options, base, inputs, trainer, term },
    // A network to continue from was made for one base.
    freeBase: options.base === "auto" && !initial,
    freeStep: options.step === undefined,
    tolerated: toleratedError(setup, learned),
    target: TARGET_SHARE * flowError,
    scatter: Math.min(MOST_SCATTER, SCATTER_PER_ERROR * flowError),
  });
  const error = heldOutError(setup, learned, copy.fidelity);
  const info: CorrectorInfo = {
    source: "measurements",
    base: copy.info.base,
    inputs,
    model: setup.info.model,
    step: copy.info.step,
    ranges: setup.info.ranges,
    coverage: coverPaths(problem, setup.measured, setup.flows(term, 1e-6), inputs),
    validation: { ...error, trajectories: setup.cases.length },
    training: { trainer: trainer.name, seed: setup.seed, samples: copy.samples },
  };
  return {
    corrector: { info, network: copy.network },
    error,
    trainer: trainer.name,
    history: copy.history,
    cancelled: copy.cancelled,
    notes: [...notes, ...copy.notes],
    ...judge(setup, learned, copy),
    trainSeconds: (performance.now() - started) / 1000,
  };
}
