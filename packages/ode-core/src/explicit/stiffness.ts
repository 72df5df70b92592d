import type { Problem } from "../problem.js";
import type { Tableau } from "../tableau.js";
import { scaledNorm } from "../vectors.js";

/** Only the rough size of the largest eigenvalue is needed, and each iteration costs an evaluation of f. */
const POWER_ITERATIONS = 6;
/** In tolerances: how far the errors of an explicit method throw a state off a stiff kink. */
const NEARBY = 100;
/** The least move of a state, beside its tolerance and beside itself. */
const LEAST_SHARE = 1e-4;
const LEAST_MOVE = 1e-11;

/** The largest h·|λ| at which the method damps y' = λy for real negative λ. */
export function stabilityBoundary({ a, b }: Tableau): number {
  const growth = (z: number): number => {
    const k: number[] = [];
    const advance = (weights: readonly number[]): number => weights.reduce((y, weight, j) => y + weight * k[j], 1);
    for (const row of a) k.push(z * advance(row));
    return Math.abs(advance(b));
  };
  let boundary = 0.1;
  while (growth(-boundary) <= 1) boundary *= 1.02;
  return boundary;
}

/** Finding a boundary takes as long as several short solves. */
const boundaries = new WeakMap<Tableau, number>();

/**
 * Finds the longest step at which an explicit method is stable. It takes the Jacobian's spectral radius by power
 * iteration: the usual comparison of two stages at the step's end is free, but only some tableaus have them.
 */
export class StabilityGauge {
  private readonly boundary: number;
  private readonly direction: Float64Array;
  private readonly slope: Float64Array;
  private readonly moved: Float64Array;

  constructor(
    tableau: Tableau,
    private readonly problem: Problem,
    private readonly p: Float64Array,
  ) {
    this.boundary = boundaries.get(tableau) ?? stabilityBoundary(tableau);
    boundaries.set(tableau, this.boundary);
    this.direction = new Float64Array(problem.y0.length);
    this.slope = new Float64Array(problem.y0.length);
    this.moved = new Float64Array(problem.y0.length);
  }

  /** `scale` is the tolerance of each state. The result is NaN where the domain of f ends within it. */
  stableStep(t: number, y: Float64Array, scale: Float64Array): number {
    return this.boundary / this.spectralRadius(t, y, scale, 1);
  }

  /** The same by the least move that rounding allows, since a stiff term can hold a state within a tolerance of its kink. */
  stableStepHere(t: number, y: Float64Array, scale: Float64Array): number {
    let share = LEAST_SHARE;
    for (let i = 0; i < y.length; i++) share = Math.max(share, (LEAST_MOVE * Math.abs(y[i])) / scale[i]);
    return this.boundary / this.spectralRadius(t, y, scale, Math.min(share, 1));
  }

  /** The same by the steepest slope of any state in itself within a few tolerances, which a kink nearby can set. */
  stableStepNearby(t: number, y: Float64Array, scale: Float64Array): number {
    const { direction: change, moved, slope } = this;
    this.problem.f(t, y, slope, this.p);
    moved.set(y);
    let steepest = 0;
    for (let i = 0; i < y.length; i++) {
      for (const shift of [NEARBY * scale[i], -NEARBY * scale[i]]) {
        moved[i] = y[i] + shift;
        this.problem.f(t, moved, change, this.p);
        steepest = Math.max(steepest, (slope[i] - change[i]) / shift || 0);
      }
      moved[i] = y[i];
    }
    return this.boundary / steepest;
  }

  private spectralRadius(t: number, y: Float64Array, scale: Float64Array, share: number): number {
    const { direction, moved, slope } = this;
    this.problem.f(t, y, slope, this.p);
    // An irregular start, which no symmetry of the model keeps clear of the fastest mode.
    for (let i = 0; i < y.length; i++) direction[i] = scale[i] * Math.cos(1 + i * i);
    let growth = scaledNorm(direction, scale);
    let previous = 0;
    for (let round = 0; round < POWER_ITERATIONS && growth > 0; round++) {
      for (let i = 0; i < y.length; i++) moved[i] = y[i] + (share * direction[i]) / growth;
      this.problem.f(t, moved, direction, this.p);
      for (let i = 0; i < y.length; i++) direction[i] = (direction[i] - slope[i]) / share;
      previous = growth;
      growth = scaledNorm(direction, scale);
    }
    // Two rounds together, since a complex pair of eigenvalues makes single ones alternate.
    return Math.sqrt(growth * previous);
  }
}
