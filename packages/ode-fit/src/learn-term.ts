import type { Corrector } from "@deep-euler/deep-stepper";
import { getMethod, InputError, type Problem, type ProblemSpec, type Stepper } from "@deep-euler/ode-core";
import type { MeasuredTrajectory } from "./data/prepare-experiments.js";
import { lossFloor } from "./estimate/descend.js";
import type { Estimate } from "./estimate/estimate.js";
import { lossesAt, rowCount, valuesAt } from "./estimate/estimation.js";
import { weightLevel } from "./estimate/weights.js";
import { estimateOrFail } from "./fit-model.js";
import { anchorFor } from "./learn/anchor.js";
import { chooseShape, termOutputs } from "./learn/choose-shape.js";
import { describeTerm, type LearnedTerm } from "./learn/describe-term.js";
import { FOLDS, forecastsBetter } from "./learn/folds.js";
import { fittedPaths } from "./learn/paths.js";
import { saveTerm } from "./learn/save-term.js";
import { TermNetwork, type TermShape } from "./learn/term-network.js";
import { chooseStepping, TRAINING_RTOL, termSolves } from "./learn/term-simulator.js";
import { type TermTraining, trainTerm } from "./learn/train-term.js";
import { checkFitOptions, type ModelFitOptions } from "./options.js";
import { type PreparedFit, prepareFit } from "./prepare-fit.js";
import type { ModelFit } from "./result/model-fit.js";
import { summarize } from "./result/summarize.js";
import { listed, rounded } from "./result/wording.js";
import { drivenParams } from "./simulate/choose-engine.js";
import { MOST_SOLVE_STEPS } from "./simulate/simulator.js";
import { singleSolveEngine } from "./simulate/single-solves.js";
import { smallValues } from "./simulate/tolerances.js";

export interface LearnOptions extends Omit<ModelFitOptions, "corrector"> {
  /** The states to whose derivatives the term adds. Default: all but those such as x' = v. */
  readonly into?: readonly string[];
  /** The size of each network's one hidden layer. Default: two units for each equation, from 4 to 16. */
  readonly hidden?: readonly number[];
  /** The corrector's base method and step. Default: chosen. */
  readonly base?: string | Stepper;
  readonly step?: number;
}

/** The fit with the term if that was kept, and otherwise the plain fit. */
export interface TermFit extends ModelFit {
  /** The fit of the model as it is. */
  readonly plain: ModelFit;
  /** Left out if it did not forecast better than the plain fit. */
  readonly term?: LearnedTerm;
  /** The RMS error on rows that each fit did not see. Left out if the fit was cancelled before it was known. */
  readonly heldOut?: { readonly plain: number; readonly withTerm: number };
  /** For `problem`. Its steps follow the model with the term, if there is one. Left out if cancelled before there was a term. */
  readonly corrector?: Corrector;
  /** The RMS error of the corrector's own steps on the measurements. */
  readonly correctorRms?: number;
}

/** Each fold needs rows to hold out. */
const LEAST_ROWS = 2 * FOLDS;
/** States count as small, in the solves of training, below this many times the value at which they do in a fit. */
const TRAINING_SLACK = 100;

function checkLearnOptions(options: LearnOptions): void {
  checkFitOptions("learnTerm", options, ["into", "hidden", "base", "step"]);
  const { hidden = [1], base, step = 1 } = options;
  if ("corrector" in options && options.corrector !== undefined) {
    throw new InputError("A term is learned for the model alone. Leave out `corrector`.");
  }
  if (hidden?.length !== 1 || !(Number.isInteger(hidden[0]) && hidden[0] >= 1)) {
    throw new InputError(`\`hidden\` is ${hidden}. The term has one hidden layer, so give a list of one whole number.`);
  }
  if (!(step > 0 && step < Infinity)) throw new InputError(`\`step\` is ${step}. Give a number above 0.`);
  if (base !== undefined) getMethod(base);
}

function checkLearnable({ problem, estimation }: PreparedFit): void {
  if (problem.events?.length) {
    throw new InputError(
      "A term cannot be learned for a model with events, because a corrector leaves the steps that hold one to the model alone.",
    );
  }
  const rows = rowCount(estimation);
  if (rows < LEAST_ROWS)
    throw new InputError(`Learning a term takes at least ${LEAST_ROWS} measurements, and there are ${rows}.`);
}

function trainingOf(
  { problem, engine }: PreparedFit,
  found: Estimate,
  shape: TermShape,
  options: LearnOptions,
): TermTraining {
  const { estimation, point, loss, search } = found;
  const sizes = smallValues(estimation, engine, point, problem.states.length).map((size) => TRAINING_SLACK * size);
  const values = estimation.experiments.map((_, experiment) => valuesAt(estimation, point, experiment));
  const stepping = chooseStepping(problem, shape, sizes, estimation.experiments, values);
  return {
    ...{
      estimation,
      point,
      loss,
      shape,
      states: search.states,
      seed: search.seed,
      signal: search.signal,
      pause: search.pause,
    },
    solvesFor: (own) => termSolves(problem, own, stepping),
    onProgress: (fraction) => options.onProgress?.({ phase: "learning", fraction }),
  };
}

/** The same fit for y' = f + g, on the library's own solver, which is also a second opinion on that of training. */
function withTerm(
  prepared: PreparedFit,
  found: Estimate,
  network: TermNetwork,
  point: Float64Array,
): [PreparedFit, Estimate] {
  const { problem, options } = prepared;
  const f: Problem["f"] = (t, y, dydt, p) => {
    problem.f(t, y, dydt, p);
    network.add(y, p, dydt);
  };
  const { method = "auto" } = options;
  const engine = singleSolveEngine({ ...problem, f, jacobian: undefined }, (accuracy) => ({
    ...accuracy,
    method,
    maxSteps: MOST_SOLVE_STEPS,
  }));
  const search = prepared.searchAt(found.estimation, point, engine);
  const [loss] = lossesAt(found.estimation, search.fine, [point]);
  return [
    { ...prepared, engine },
    { ...found, point, loss, search, rivals: [] },
  ];
}

/**
 * Fits the model, and then a small network g in y' = f + g together with the model's unknowns. The term is kept only if
 * it predicts held-out stretches of time better, and is saved as an ordinary corrector of the fitted model.
 */
export async function learnTerm(
  spec: ProblemSpec,
  trajectories: readonly MeasuredTrajectory[],
  options: LearnOptions = {},
): Promise<TermFit> {
  checkLearnOptions(options);
  const { into, hidden: [hidden] = [], base, step, seed, signal, onProgress } = options;
  const prepared = await prepareFit(spec, trajectories, options);
  const { problem } = prepared;
  checkLearnable(prepared);
  const outputs = termOutputs(problem, into);
  const found = await estimateOrFail(prepared);
  const { estimation } = found;
  const plain = summarize(prepared, found);
  if (signal?.aborted) return { ...plain, plain };

  const driven = drivenParams(problem, estimation);
  const anchor = await anchorFor(found);
  const shape = chooseShape(
    problem,
    fittedPaths(problem, estimation, found.search.rough, anchor),
    driven,
    outputs,
    hidden,
  );
  const trained = await trainTerm(trainingOf(prepared, { ...found, point: anchor }, shape, options));
  if (!trained) return { ...plain, plain, cancelled: true };
  // A loss is a mean square in units of the data's spread, and this turns it into those of `rms`.
  const rmsOf = (loss: number, rows = plain.count): number => Math.sqrt(loss / rows) / weightLevel(estimation);
  const pooled = (losses: readonly number[]): number =>
    rmsOf(
      losses.reduce((a, b) => a + b),
      trained.heldOutRows,
    );
  const heldOut = { plain: pooled(trained.plainLosses), withTerm: pooled(trained.termLosses) };
  const network = new TermNetwork(trained.shape, trained.weights);
  const isBetter = forecastsBetter(trained) && found.loss > lossFloor(estimation, TRAINING_RTOL);
  const amended = isBetter ? withTerm(prepared, found, network, trained.point) : undefined;
  const kept = amended && amended[1].loss < found.loss ? amended : undefined;
  const [fit, estimate] = kept ? [summarize(...kept, trained.spread), kept[1]] : [plain, found];
  const paths = fittedPaths(problem, estimation, estimate.search.fine, estimate.point);
  const term = kept && describeTerm(problem, network, paths);

  const scores = `On held-out time the RMS error is ${rounded(heldOut.withTerm, 3)} with a learned term, and ${rounded(heldOut.plain, 3)} without.`;
  const verdict = term
    ? `${scores} The term is kept, in the ${term.outputs.length > 1 ? "equations" : "equation"} of ${listed(term.outputs)}. ` +
      "It can stand in for part of a parameter, so the estimates hold only together with it, and their standard errors are wider."
    : `${scores} That is no clear gain, so no term is kept, and the corrector follows the fitted model.`;
  const saved = await saveTerm(
    { ...fit.problem, t1: problem.t1, schedule: undefined, measures: undefined },
    estimation,
    estimate,
    {
      term: (_t, y, p, out) => kept && network.add(y, p, out),
      varied: driven.map((param) => Object.keys(problem.params)[param]),
      ...{ paths, base, step, seed, signal },
      onProgress: ({ fraction }) => onProgress?.({ phase: "saving the term", fraction }),
    },
  );
  return {
    ...fit,
    ...{ plain, term, heldOut, corrector: saved.corrector, correctorRms: rmsOf(saved.loss) },
    cancelled: signal?.aborted ?? false,
    notes: [...fit.notes, verdict, ...saved.notes],
    warnings: [...fit.warnings, ...saved.warnings],
  };
}
