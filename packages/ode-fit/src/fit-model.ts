import { ComputationError, InputError, type ProblemSpec, solve } from "@deep-euler/ode-core";
import { endOf } from "./data/experiment.js";
import type { MeasuredTrajectory } from "./data/prepare-experiments.js";
import { type Estimate, estimate } from "./estimate/estimate.js";
import { type Estimation, valuesAt } from "./estimate/estimation.js";
import { firstGuess } from "./estimate/starts.js";
import { checkFitOptions, type ModelFitOptions } from "./options.js";
import { type PreparedFit, prepareFit } from "./prepare-fit.js";
import type { ModelFit } from "./result/model-fit.js";
import { summarize } from "./result/summarize.js";
import { correctedSteps } from "./simulate/choose-engine.js";
import { withValues } from "./simulate/single-solves.js";

function experimentProblem(
  { problem }: PreparedFit,
  estimation: Estimation,
  point: Float64Array,
  index: number,
): ProblemSpec {
  const [experiment, values, size] = [
    estimation.experiments[index],
    valuesAt(estimation, point, index),
    problem.states.length,
  ];
  return {
    ...withValues(problem, values.slice(0, size), values.slice(size)),
    t1: endOf(experiment),
    schedule: experiment.schedule,
  };
}

/** Asks an ordinary solve why the first guess fails. */
function explainFailure(prepared: PreparedFit): ComputationError {
  const { estimation, options } = prepared;
  const guess = firstGuess(estimation);
  const steps = options.corrector ? correctedSteps(options.corrector, "off") : { method: options.method ?? "auto" };
  let cause = "An observed quantity is not finite at some row.";
  for (const index of estimation.experiments.keys()) {
    try {
      const { success, message } = solve(experimentProblem(prepared, estimation, guess, index), {
        ...steps,
        save: "end",
      });
      if (success) continue;
      cause = message;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      cause = error.message;
    }
    break;
  }
  return new ComputationError(
    `The model cannot be solved from the first guess, nor from any other start that was tried. Give a better guess, or ranges. At the first guess: ${cause}`,
  );
}

/** What the corrector's guard has to say of the fitted trajectories. */
function guardWarnings(prepared: PreparedFit, { estimation, point }: Estimate): string[] {
  const { corrector } = prepared.options;
  if (!corrector) return [];
  for (const index of estimation.experiments.keys()) {
    const { warnings } = solve(experimentProblem(prepared, estimation, point, index), {
      ...correctedSteps(corrector, "warn"),
      save: "end",
    });
    if (warnings.length > 0) return warnings;
  }
  return [];
}

export async function estimateOrFail(prepared: PreparedFit): Promise<Estimate> {
  const found = await estimate(prepared.estimation, prepared);
  if (found) return found;
  throw explainFailure(prepared);
}

/** Estimates parameters and start values by least squares over whole trajectories. */
export async function fitModel(
  spec: ProblemSpec,
  trajectories: readonly MeasuredTrajectory[],
  options: ModelFitOptions = {},
): Promise<ModelFit> {
  checkFitOptions("fitModel", options);
  const prepared = await prepareFit(spec, trajectories, options);
  const found = await estimateOrFail(prepared);
  const fit = summarize(prepared, found);
  return { ...fit, warnings: [...fit.warnings, ...guardWarnings(prepared, found)] };
}
