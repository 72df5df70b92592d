import { resolution } from "../numbers.js";
import type { Problem } from "../problem.js";
import { allocateVectors, copyInto, firstNonFinite, largestMagnitude, sameValues } from "../vectors.js";

/** Near the cube root of the rounding error, which is best for differences of second order. */
const RELATIVE_SHIFT = 2 ** -17;
/** Slopes on the two sides of a point that differ by more than this share have a kink between them. */
const KINK = 0.01;
/** Where the domain of f ends within the shift, that shrinks by this factor, at most twice. */
const SHRINKAGE = 2 ** -9;
/** The size assumed for a state that rests at 0, beside the largest state. */
const RESTING_SHARE = 1e-6;
/** Keeps a shift clear of underflow, also after it has shrunk. */
const LEAST_SHIFT = 1e-290;
/** A shift of t by this many roundings leaves the difference three digits. */
const LEAST_TIME_ROUNDINGS = 2 ** 12;

/** The slope at 0 of the parabola through (0, 0), (a, fa) and (b, fb). */
function parabolaSlope(a: number, fa: number, b: number, fb: number): number {
  return ((fa / a) * b - (fb / b) * a) / (b - a);
}

/**
 * f and its derivatives at one point. A Rosenbrock method owes its order to an exact Jacobian, so where the problem has
 * none, or none that is finite, the differences are of second order. They keep states on their side of zero and of a
 * kink, and t within the step.
 */
export class Linearisation {
  readonly slope: Float64Array;
  readonly jacobian: Float64Array;
  readonly timeSlope: Float64Array;
  private t = Number.NaN;
  private readonly y: Float64Array;
  private readonly moved: Float64Array;
  /** Changes of f at up to four shifts. */
  private readonly changes: Float64Array[];

  constructor(
    private readonly problem: Problem,
    private readonly p: Float64Array,
  ) {
    const n = problem.y0.length;
    this.jacobian = new Float64Array(n * n);
    [this.slope, this.timeSlope, this.y, this.moved, ...this.changes] = allocateVectors(8, n);
  }

  isAt(t: number, y: Float64Array): boolean {
    return t === this.t && sameValues(y, this.y);
  }

  /** Finds `slope` and `jacobian` for a step of about h. */
  moveTo(t: number, y: Float64Array, h: number): void {
    const { problem, jacobian } = this;
    this.t = t;
    copyInto(this.y, y);
    copyInto(this.moved, y);
    problem.f(t, y, this.slope, this.p);
    if (problem.jacobian) {
      problem.jacobian(t, this.moved, jacobian.fill(0), this.p);
      if (firstNonFinite(jacobian) < 0) return;
    }
    if (firstNonFinite(this.slope) >= 0) return;
    const largest = largestMagnitude(y) || 1;
    copyInto(this.moved, y);
    for (let j = 0; j < y.length; j++) {
      if (problem.jacobian && this.isFiniteColumn(j)) continue;
      // A state that passes through zero is sized by how far the step will move it.
      const size = Math.max(Math.abs(y[j]), Math.min(Math.abs(h * this.slope[j]), largest)) || RESTING_SHARE * largest;
      this.differenceState(j, Math.max(RELATIVE_SHIFT * size, LEAST_SHIFT));
    }
  }

  /** Finds `timeSlope` for a step of h, by moving t over this share of it. */
  differenceTime(h: number, share: number): void {
    const { t, y, slope } = this;
    const [near, far] = this.changes;
    // The step is the only time scale known here, and f is smooth on it.
    const shift =
      Math.sign(h) * Math.min(Math.abs(h) / 2, Math.max(Math.abs(h) * share, LEAST_TIME_ROUNDINGS * resolution(t)));
    const a = t + shift - t;
    const b = t + 2 * shift - t;
    if (a === 0 || a === b) {
      this.timeSlope.fill(0);
      return;
    }
    this.problem.f(t + a, y, near, this.p);
    this.problem.f(t + b, y, far, this.p);
    for (let i = 0; i < y.length; i++) this.timeSlope[i] = parabolaSlope(a, near[i] - slope[i], b, far[i] - slope[i]);
  }

  /** Writes the mean of column j of the Jacobian over a move of y[j], where f is finite there. */
  secantColumn(j: number, shift: number, out: Float64Array): void {
    const n = this.y.length;
    const [change] = this.changes;
    const a = this.shifted(j, shift, change);
    for (let i = 0; i < n; i++) {
      out[i * n + j] = Number.isFinite(change[i] / a) ? change[i] / a : this.jacobian[i * n + j];
    }
  }

  private isFiniteColumn(j: number): boolean {
    const n = this.y.length;
    for (let i = 0; i < n; i++) if (!Number.isFinite(this.jacobian[i * n + j])) return false;
    return true;
  }

  /** Writes how f changes when y[j] is shifted, and returns the shift as rounding leaves it. */
  private shifted(j: number, shift: number, change: Float64Array): number {
    const { moved, y, slope } = this;
    moved[j] = y[j] + shift;
    const exact = moved[j] - y[j];
    this.problem.f(this.t, moved, change, this.p);
    moved[j] = y[j];
    for (let i = 0; i < y.length; i++) change[i] -= slope[i];
    return exact;
  }

  private differenceState(j: number, size: number, shrinkings = 0): void {
    const { y, jacobian } = this;
    const n = y.length;
    const [out, back, farOut, farBack] = this.changes;
    const shift = y[j] < 0 ? -size : size;
    const central = Math.abs(y[j]) > 2 * size;
    const a = this.shifted(j, shift, out);
    const b = this.shifted(j, central ? -shift : 2 * shift, back);
    let smooth = true;
    let finite = true;
    for (let i = 0; i < n; i++) {
      const slope = parabolaSlope(a, out[i], b, back[i]);
      jacobian[i * n + j] = slope;
      finite &&= Number.isFinite(slope);
      smooth &&= Math.abs(out[i] / a - back[i] / b) <= KINK * Math.abs(slope);
    }
    if (finite && (smooth || !central)) return;
    if (!finite && y[j] !== 0 && shrinkings < 2) {
      this.differenceState(j, SHRINKAGE * size, shrinkings + 1);
      return;
    }
    // The side on which f is straighter has no kink, so its slope is the one at y.
    const c = central ? b : this.shifted(j, -shift, back);
    const [farA, farC] = [this.shifted(j, 2 * shift, farOut), this.shifted(j, -2 * shift, farBack)];
    for (let i = 0; i < n; i++) {
      const bendOut = Math.abs(farOut[i] / farA - out[i] / a);
      const bendBack = Math.abs(farBack[i] / farC - back[i] / c);
      const slope =
        bendBack < bendOut || !Number.isFinite(bendOut)
          ? parabolaSlope(c, back[i], farC, farBack[i])
          : parabolaSlope(a, out[i], farA, farOut[i]);
      // With no slope the method is explicit in this state, and its error estimate still holds.
      jacobian[i * n + j] = Number.isFinite(slope) ? slope : 0;
    }
  }
}
