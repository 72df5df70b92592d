import type { Experiment } from "../data/experiment.js";
import type { Quantity } from "../data/prepare-experiments.js";
import type { Simulator } from "../simulate/simulator.js";

/** A start value, a parameter or a weight to estimate. */
export interface Unknown {
  readonly name: string;
  readonly slot: number;
  readonly guess: number;
  /** Infinite where there is no bound. */
  readonly low: number;
  readonly high: number;
  /** A change of this size is a large one. */
  readonly scale: number;
  /** Whether the search moves it by factors. */
  readonly logarithmic: boolean;
  /** The factor in the loss on its squared distance from `guess`, in units of `scale`. */
  readonly penalty?: number;
}

/** One least-squares problem. A "point" holds the shared unknowns, and then the own ones of each experiment in turn. */
export interface Estimation {
  readonly experiments: readonly Experiment[];
  readonly quantities: readonly Quantity[];
  readonly shared: readonly Unknown[];
  readonly own: readonly Unknown[];
  /** The factor on the residuals of each quantity. They make the loss a mean square, in units of the data's spread. */
  readonly weights: Float64Array;
}

/** A point and how well it fits. */
export interface Candidate {
  readonly point: Float64Array;
  readonly loss: number;
}

/** The unknown behind each entry of a point. */
export function entriesOf({ shared, own, experiments }: Estimation): Unknown[] {
  return [...shared, ...experiments.flatMap(() => own)];
}

export function ownOffset({ shared, own }: Estimation, experiment: number): number {
  return shared.length + experiment * own.length;
}

export function rowCount({ experiments }: Pick<Estimation, "experiments">): number {
  return experiments.reduce((sum, { t }) => sum + t.length, 0);
}

/** All start values and parameters of one experiment at a point. */
export function valuesAt(estimation: Estimation, point: Float64Array, experiment: number): Float64Array {
  const values = estimation.experiments[experiment].known.slice();
  const offset = ownOffset(estimation, experiment);
  for (const [k, { slot }] of estimation.shared.entries()) values[slot] = point[k];
  for (const [k, { slot }] of estimation.own.entries()) values[slot] = point[offset + k];
  return values;
}

/** The problem of one experiment's own unknowns, with the shared ones held where `point` has them. */
export function ownProblem(estimation: Estimation, point: Float64Array, experiment: number): Estimation {
  const one = { ...estimation.experiments[experiment], known: valuesAt(estimation, point, experiment) };
  return { ...estimation, experiments: [one], shared: estimation.own, own: [] };
}

/** The model less the measurement, on the scale of comparison. */
export function misfit(
  { quantities }: Pick<Estimation, "quantities">,
  experiment: Experiment,
  row: number,
  predicted: number,
): number {
  const { transform } = quantities[experiment.quantity[row]];
  return transform(predicted) - transform(experiment.measured[row]);
}

export function weightOf({ weights }: Estimation, { quantity, mask }: Experiment, row: number): number {
  return mask?.[row] === 0 ? 0 : weights[quantity[row]];
}

/** The loss at each of many points, which are solved side by side. It is infinite where a solve fails. */
export function lossesAt(
  estimation: Estimation,
  { predict }: Pick<Simulator, "predict">,
  points: readonly Float64Array[],
): number[] {
  const losses = points.map(() => 0);
  for (const [index, experiment] of estimation.experiments.entries()) {
    const cases = points.map((point) => valuesAt(estimation, point, index));
    for (const [k, predicted] of predict(experiment, cases).entries()) {
      for (let row = 0; row < predicted.length; row++) {
        losses[k] += (weightOf(estimation, experiment, row) * misfit(estimation, experiment, row, predicted[row])) ** 2;
      }
    }
  }
  return losses.map((loss) => (Number.isNaN(loss) ? Infinity : loss));
}

/** The model's value for each row of each experiment. */
export function predictionsAt(estimation: Estimation, { predict }: Simulator, point: Float64Array): Float64Array[] {
  return estimation.experiments.map(
    (experiment, index) => predict(experiment, [valuesAt(estimation, point, index)])[0],
  );
}
