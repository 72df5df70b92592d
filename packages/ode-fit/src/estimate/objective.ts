import type { LeastSquares } from "@deep-euler/lte-trainer/internal";
import type { Simulator } from "../simulate/simulator.js";
import { BlockNormal } from "./block-normal.js";
import { type Estimation, entriesOf, misfit, rowCount, type Unknown, valuesAt, weightOf } from "./estimation.js";

/** A value within this share of a bound is at it, since rounding must not leave it just beside. */
const AT_BOUND = 1e-12;

/** How far a search may move an unbounded value by factors, which keeps it from overflow. */
const LOG_REACH = Math.log(1e9);
/** The unit of a value that is near zero stays above this share of its scale. */
const LEAST_UNIT = 1e-3;
/** This share of the diagonal makes a singular JᵀJ invertible, and lies above the error of its entries. */
const SINGULAR_SHARE = 1e-10;

export interface Coordinates {
  /** Moves logarithmic unknowns by factors, so that they keep their sign. */
  readonly byFactors: boolean;
  /** A pull towards the centre, on each squared coordinate. */
  readonly pull?: number;
  /** Entries that stay at the centre. */
  readonly held?: readonly number[];
}

export interface ObjectivePoint {
  readonly objective: Objective;
  readonly x: Float64Array;
}

/** An estimation as the minimiser sees it: in coordinates that are 0 at `centre`, and in which 1 is a large move. */
export class Objective implements LeastSquares {
  readonly residualCount: number;
  readonly decay: Float64Array;
  readonly normal: BlockNormal;
  /** The coordinates of the point that was given. */
  readonly start: Float64Array;
  private readonly entries: readonly Unknown[];
  private readonly centre: Float64Array;
  /** The size of a unit move, or 0 for an entry that moves by factors. */
  private readonly units: Float64Array;
  private readonly lowest: Float64Array;
  private readonly highest: Float64Array;
  /** The rows of J for each experiment, as last linearised. */
  readonly jacobians: Float64Array[] = [];
  private linearizedAt?: Float64Array;
  private predicted?: { readonly x: Float64Array; readonly residuals: Float64Array };

  constructor(
    readonly estimation: Estimation,
    readonly simulator: Simulator,
    point: Float64Array,
    { byFactors, pull = 0, held = [] }: Coordinates,
  ) {
    const entries = entriesOf(estimation);
    this.entries = entries;
    this.residualCount = rowCount(estimation);
    this.normal = new BlockNormal(estimation.shared.length, estimation.own.length, estimation.experiments.length);
    this.decay = Float64Array.from(entries, ({ penalty }) => penalty ?? pull);
    this.centre = point.map((value, i) => (entries[i].penalty === undefined ? value : entries[i].guess));
    this.units = this.centre.map((value, i) => {
      const { logarithmic, scale, low, high } = entries[i];
      if (!logarithmic) return scale;
      return value !== 0 && (byFactors || low > 0 || high < 0) ? 0 : Math.max(Math.abs(value), LEAST_UNIT * scale);
    });
    const limits = entries.map(({ low, high }, i) => [low, high].map((bound) => this.coordinateOf(bound, i)));
    this.lowest = Float64Array.from(limits, (pair) => Math.min(...pair));
    this.highest = Float64Array.from(limits, (pair) => Math.max(...pair));
    this.start = point.map((value, i) => this.coordinateOf(value, i));
    for (const i of held) this.lowest[i] = this.highest[i] = this.start[i];
  }

  pointAt(x: Float64Array): Float64Array {
    return x.map((coordinate, i) => {
      const { low, high } = this.entries[i];
      const value =
        this.units[i] > 0 ? this.centre[i] + this.units[i] * coordinate : this.centre[i] * Math.exp(coordinate);
      const bound = [low, high].find((end) => Math.abs(value - end) <= AT_BOUND * (this.units[i] || Math.abs(value)));
      return bound ?? Math.min(Math.max(value, low), high);
    });
  }

  /** The change of each entry of a point for a unit change of its coordinate. */
  ratesAt(point: Float64Array): Float64Array {
    return point.map((value, i) => this.units[i] || value);
  }

  /** Finds the residuals of several objectives of one estimation, side by side. Each keeps its own until it is asked. */
  static predictTogether(wanted: readonly ObjectivePoint[]): void {
    const { estimation, simulator, residualCount } = wanted[0].objective;
    const points = wanted.map(({ objective, x }) => objective.pointAt(x));
    const all = wanted.map(() => new Float64Array(residualCount));
    let first = 0;
    for (const [index, experiment] of estimation.experiments.entries()) {
      const cases = points.map((point) => valuesAt(estimation, point, index));
      for (const [k, predicted] of simulator.predict(experiment, cases).entries()) {
        for (let row = 0; row < predicted.length; row++) {
          all[k][first + row] =
            weightOf(estimation, experiment, row) * misfit(estimation, experiment, row, predicted[row]);
        }
      }
      first += experiment.t.length;
    }
    for (const [k, { objective, x }] of wanted.entries()) objective.predicted = { x, residuals: all[k] };
  }

  /** The same for J. */
  static linearizeTogether(wanted: readonly ObjectivePoint[]): void {
    const { estimation, simulator, normal } = wanted[0].objective;
    const columns = [...estimation.own, ...estimation.shared];
    const points = wanted.map(({ objective, x }) => objective.pointAt(x));
    const rates = wanted.map(({ objective }, k) => objective.ratesAt(points[k]));
    for (const [index, experiment] of estimation.experiments.entries()) {
      const cases = points.map((point, k) => ({
        values: valuesAt(estimation, point, index),
        directions: columns.map(({ slot }, column) => ({ slot, size: rates[k][normal.place(index, column)] })),
      }));
      for (const [k, { predicted, slopes }] of simulator.linearize(experiment, cases).entries()) {
        for (let row = 0, at = 0; row < predicted.length; row++) {
          const factor =
            weightOf(estimation, experiment, row) *
            estimation.quantities[experiment.quantity[row]].slope(predicted[row]);
          for (let column = 0; column < columns.length; column++) slopes[at++] *= factor;
        }
        wanted[k].objective.jacobians[index] = slopes;
      }
    }
    for (const { objective, x } of wanted) {
      objective.normal.set(objective.jacobians);
      objective.linearizedAt = x;
    }
  }

  residuals(x: Float64Array, out: Float64Array): void {
    if (this.predicted?.x !== x) Objective.predictTogether([{ objective: this, x }]);
    out.set(this.predicted?.residuals ?? []);
  }

  linearize(x: Float64Array): void {
    if (this.linearizedAt !== x) Objective.linearizeTogether([{ objective: this, x }]);
  }

  pullBack(_x: Float64Array, vector: Float64Array, out: Float64Array): void {
    const { normal } = this;
    const sums = new Float64Array(normal.width);
    let row = 0;
    out.fill(0);
    for (const [block, slopes] of this.jacobians.entries()) {
      sums.fill(0);
      for (let at = 0; at < slopes.length; row++) {
        for (let column = 0; column < sums.length; column++) sums[column] += slopes[at++] * vector[row];
      }
      for (let column = 0; column < sums.length; column++) out[normal.place(block, column)] += sums[column];
    }
  }

  factorize(damping: number, x: Float64Array, gradient: Float64Array): boolean {
    return this.normal.factorize((i) => damping + this.decay[i], this.pressed(x, gradient));
  }

  solve(vector: Float64Array): void {
    this.normal.solve(vector);
  }

  project(x: Float64Array): void {
    for (let i = 0; i < x.length; i++) x[i] = Math.min(Math.max(x[i], this.lowest[i]), this.highest[i]);
  }

  /** How much of the loss an undamped step would remove if the model were linear. NaN if the slopes are not finite. */
  expectedGain(x: Float64Array, gradient: Float64Array): number {
    const { normal, decay } = this;
    const added = (i: number): number => decay[i] + SINGULAR_SHARE * normal.diagonal[i] + SINGULAR_SHARE ** 2;
    if (!normal.factorize(added, this.pressed(x, gradient))) return Number.NaN;
    const step = gradient.slice();
    normal.solve(step);
    return step.reduce((sum, value, i) => sum + value * gradient[i], 0);
  }

  /** 1 for each entry that descent pushes against its bound. */
  private pressed(x: Float64Array, gradient: Float64Array): Uint8Array {
    return Uint8Array.from(x, (value, i) =>
      Number((value <= this.lowest[i] && gradient[i] >= 0) || (value >= this.highest[i] && gradient[i] <= 0)),
    );
  }

  private coordinateOf(value: number, i: number): number {
    if (this.units[i] > 0) return (value - this.centre[i]) / this.units[i];
    const ratio = value / this.centre[i];
    return ratio > 0 && ratio < Infinity ? Math.log(ratio) : ratio > 0 ? LOG_REACH : -LOG_REACH;
  }
}
