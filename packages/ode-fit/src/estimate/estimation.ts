import type { Quantity } from "../data/prepare-tracks.js";
import type { Track } from "../data/track.js";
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

/** One least-squares problem. A "point" holds the shared unknowns, and then the own ones of each track in turn. */
export interface Estimation {
  readonly tracks: readonly Track[];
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
export function entriesOf({ shared, own, tracks }: Estimation): Unknown[] {
  return [...shared, ...tracks.flatMap(() => own)];
}

export function ownOffset({ shared, own }: Estimation, track: number): number {
  return shared.length + track * own.length;
}

export function rowCount({ tracks }: Pick<Estimation, "tracks">): number {
  return tracks.reduce((sum, { t }) => sum + t.length, 0);
}

/** All start values and parameters of one track at a point. */
export function valuesAt(estimation: Estimation, point: Float64Array, track: number): Float64Array {
  const values = estimation.tracks[track].known.slice();
  const offset = ownOffset(estimation, track);
  for (const [k, { slot }] of estimation.shared.entries()) values[slot] = point[k];
  for (const [k, { slot }] of estimation.own.entries()) values[slot] = point[offset + k];
  return values;
}

/** The problem of one track's own unknowns, with the shared ones held where `point` has them. */
export function ownProblem(estimation: Estimation, point: Float64Array, track: number): Estimation {
  const one = { ...estimation.tracks[track], known: valuesAt(estimation, point, track) };
  return { ...estimation, tracks: [one], shared: estimation.own, own: [] };
}

/** The model less the measurement, on the scale of comparison. */
export function misfit(
  { quantities }: Pick<Estimation, "quantities">,
  track: Track,
  row: number,
  predicted: number,
): number {
  const { transform } = quantities[track.quantity[row]];
  return transform(predicted) - transform(track.measured[row]);
}

export function weightOf({ weights }: Estimation, { quantity, mask }: Track, row: number): number {
  return mask?.[row] === 0 ? 0 : weights[quantity[row]];
}

/** The loss at each of many points, which are solved side by side. It is infinite where a solve fails. */
export function lossesAt(
  estimation: Estimation,
  { predict }: Pick<Simulator, "predict">,
  points: readonly Float64Array[],
): number[] {
  const losses = points.map(() => 0);
  for (const [index, track] of estimation.tracks.entries()) {
    const cases = points.map((point) => valuesAt(estimation, point, index));
    for (const [k, predicted] of predict(track, cases).entries()) {
      for (let row = 0; row < predicted.length; row++) {
        losses[k] += (weightOf(estimation, track, row) * misfit(estimation, track, row, predicted[row])) ** 2;
      }
    }
  }
  return losses.map((loss) => (Number.isNaN(loss) ? Infinity : loss));
}

/** The model's value for each row of each track. */
export function predictionsAt(estimation: Estimation, { predict }: Simulator, point: Float64Array): Float64Array[] {
  return estimation.tracks.map((track, index) => predict(track, [valuesAt(estimation, point, index)])[0]);
}
