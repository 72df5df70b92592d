import type { CorrectorInfo } from "@deep-euler/deep-stepper";
import { type NetworkInput, parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Series } from "@deep-euler/lte-dataset";
import { defineProblem, getMethod, type ProblemSpec } from "@deep-euler/ode-core";
import { type ErrorSummary, summarizeErrors, trajectoryError } from "@deep-euler/ode-core/sampling";
import { checkNetworkSize } from "../check-fit.js";
import { lm } from "../lm/lm.js";
import { copyTerm } from "../term/copy-term.js";
import { coverPaths } from "../term/cover-paths.js";
import { FIRST_HIDDEN, type Fidelity } from "../term/fit-to-flow.js";
import { FLOW_RTOL } from "../term/flow.js";
import { defaultInputs } from "../training-set.js";
import { defectTerm } from "./defect.js";
import { forecastError } from "./forecast.js";
import { type LearnedDefect, learnDefect } from "./learn-defect.js";
import { checkTrainOptions, type MeasurementTrainOptions } from "./options.js";
import { prepareSetup } from "./prepare-setup.js";
import type { MeasurementTraining } from "./result.js";
import type { MeasurementSetup } from "./setup.js";
import { judge, toleratedError } from "./verdict.js";

/** Enough to average out noise in a term of some hundred weights, and few enough to try many settings. */
const DEFAULT_PAIRS = 600;
/** Forecasts stray from the measured curves by several times their error, and the samples must reach as far. */
const SCATTER_PER_ERROR = 10;
/** In spreads. */
const MOST_SCATTER = 0.3;
/** A larger network is tried while it adds more than this share of the forecast error. */
const TARGET_SHARE = 0.1;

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
  const { trainer = lm, maxPairs = DEFAULT_PAIRS, weightDecay, hidden, initial } = options;
  const base = getMethod(options.base === "auto" ? "euler" : (options.base ?? "euler"));
  const { setup, notes } = prepareSetup(problem, series, base, options);
  const inputs = options.inputs ?? defaultInputs(problem, setup.info);
  const layout = defectLayout(setup, inputs);
  if (!initial) checkNetworkSize(trainer, [inputs.length, ...(hidden ?? FIRST_HIDDEN), problem.states.length]);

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
    coverage: coverPaths(problem, setup.measured, setup.flows(term, FLOW_RTOL.rough), inputs),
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
