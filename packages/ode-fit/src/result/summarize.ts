import { configure, type Problem } from "@deep-euler/ode-core";
import { quantile, type Range } from "@deep-euler/ode-core/sampling";
import type { Estimate } from "../estimate/estimate.js";
import { type Estimation, misfit, ownOffset, predictionsAt, type Unknown, weightOf } from "../estimate/estimation.js";
import { estimateNoise, squaresByQuantity, weightLevel } from "../estimate/weights.js";
import type { PreparedFit } from "../prepare-fit.js";
import { intervalReach } from "./interval.js";
import type { Estimates, Misfit, ModelFit } from "./model-fit.js";
import { residualStatements } from "./residual-checks.js";
import { solutionViews } from "./solution-views.js";
import { closeRivals, convergenceStatement, identifiabilityStatements, rivalStatements } from "./statements.js";
import { assess, type Spread, widen } from "./uncertainty.js";

function byName<T>(items: readonly { readonly name: string }[], value: (position: number) => T): Record<string, T> {
  return Object.fromEntries(items.map(({ name }, k) => [name, value(k)]));
}

function misfitOf(rss: number, count: number): Misfit {
  return { rss, rms: Math.sqrt(rss / count), count };
}

/** The model with a point's estimates in place. */
function fittedProblem(original: Problem, estimation: Estimation, point: Float64Array): Problem {
  const { shared, own, experiments } = estimation;
  const median = (k: number): number =>
    quantile(
      experiments.map((_, experiment) => point[ownOffset(estimation, experiment) + k]),
      0.5,
    );
  return configure(original, { set: { ...byName(shared, (k) => point[k]), ...byName(own, median) } });
}

/** The result of a fit, with all that must be said about it. */
export function summarize(prepared: PreparedFit, estimate: Estimate, withTerm?: Spread): ModelFit {
  const { estimation, point, search, loss } = estimate;
  const { experiments, quantities, shared, own, weights } = estimation;
  const isNoiseKnown = !prepared.noise.includes(undefined);
  const knownVariance = isNoiseKnown ? (weights[0] * (prepared.noise[0] ?? 0)) ** 2 : undefined;
  const alone = assess(estimation, search.fine, estimate, knownVariance);
  const uncertainty = alone && withTerm ? widen(alone, withTerm) : alone;
  const predictions = predictionsAt(estimation, search.fine, point);
  const count = quantities.reduce((sum, quantity) => sum + quantity.count, 0);
  const level = weightLevel(estimation);
  const freedom = uncertainty?.freedom ?? count - point.length;

  const estimatesOf = (unknowns: readonly Unknown[], offset: number): Estimates => {
    const error = (k: number): number => uncertainty?.errors[offset + k] ?? Number.NaN;
    const interval = (k: number): Range => {
      const reach = uncertainty ? intervalReach(uncertainty, offset + k, quantities, prepared.noise) : Number.NaN;
      return [
        Math.max(unknowns[k].low, point[offset + k] - reach * error(k)),
        Math.min(unknowns[k].high, point[offset + k] + reach * error(k)),
      ];
    };
    return {
      estimates: byName(unknowns, (k) => point[offset + k]),
      standardErrors: byName(unknowns, error),
      intervals: byName(unknowns, interval),
    };
  };
  const groups = experiments.map((experiment, index) => {
    const squares = predictions[index].reduce(
      (sum, value, row) =>
        sum + ((weightOf(estimation, experiment, row) / level) * misfit(estimation, experiment, row, value)) ** 2,
      0,
    );
    const each = experiments.length > 1 ? estimatesOf(own, ownOffset(estimation, index)) : estimatesOf(shared, 0);
    return { name: experiment.name, ...each, ...misfitOf(squares, experiment.t.length) };
  });
  const squares = squaresByQuantity(estimation, predictions);
  const sigmas = estimateNoise(estimation, predictions, uncertainty?.usedRows);
  const rivals = uncertainty ? closeRivals(estimate, uncertainty) : [];
  const findings = [
    ...(uncertainty ? identifiabilityStatements(estimate, uncertainty) : []),
    ...rivalStatements(estimate, rivals),
    ...residualStatements(estimate, predictions),
  ];
  const unsettled = convergenceStatement(uncertainty ? estimate : { ...estimate, end: "failed" });
  return {
    problem: fittedProblem(prepared.original, estimation, point),
    ...estimatesOf(shared, 0),
    correlations: byName(shared, (i) => byName(shared, (j) => uncertainty?.correlations[i][j] ?? Number.NaN)),
    ...misfitOf(
      groups.reduce((sum, { rss }) => sum + rss, 0),
      count,
    ),
    degreesOfFreedom: freedom,
    converged: unsettled.length === 0,
    cancelled: search.signal?.aborted ?? false,
    groups,
    quantities: byName(quantities, (q) => ({
      ...misfitOf(squares[q], quantities[q].count),
      sigma: prepared.noise[q] ?? sigmas[q],
    })),
    alternatives: rivals.map(({ experiment, values, excess }) => ({
      ...(experiment !== undefined && { group: experiments[experiment].name }),
      estimates: byName(experiment === undefined ? shared : own, (k) => values[k]),
      rss: (loss + excess) / level ** 2,
    })),
    backend: prepared.engine.backend,
    derivatives: prepared.engine.derivatives,
    notes: prepared.notes,
    warnings: [...prepared.warnings, ...unsettled, ...(estimate.end === "stopped" ? [] : findings)],
    ...solutionViews(prepared.problem, estimation, search.fine, point),
  };
}
