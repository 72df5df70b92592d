import { resolution } from "../numbers.js";
import type { Problem } from "../problem.js";
import { copyInto, largestMagnitude } from "../vectors.js";

/** Near the cube root of the rounding error, which is best for differences of second order. */
const RELATIVE_SHIFT = 2 ** -17;

/** The slope at 0 of the parabola through (0, 0), (a, fa) and (b, fb). */
function parabolaSlope(a: number, fa: number, b: number, fb: number): number {
  return ((fa / a) * b - (fb / b) * a) / (b - a);
}

/**
 * f and its derivatives at one point. A Rosenbrock method owes its order to an exact Jacobian, so the differences are
 * of second order. They are one-sided, which keeps states on their side of zero and t within the step.
 */
export class Linearisation {
  readonly slope: Float64Array;
  readonly jacobian: Float64Array;
  readonly timeSlope: Float64Array;
  private readonly moved: Float64Array;
  private readonly near: Float64Array;
  private readonly far: Float64Array;

  constructor(
    private readonly problem: Problem,
    private readonly p: Float64Array,
  ) {
    const n = problem.y0.length;
    this.slope = new Float64Array(n);
    this.jacobian = new Float64Array(n * n);
    this.timeSlope = new Float64Array(n);
    this.moved = new Float64Array(n);
    this.near = new Float64Array(n);
    this.far = new Float64Array(n);
  }

  update(t: number, y: Float64Array, h: number): void {
    this.problem.f(t, y, this.slope, this.p);
    if (this.problem.jacobian) this.problem.jacobian(t, y, this.jacobian.fill(0), this.p);
    else this.differenceStates(t, y, h);
    if (!this.problem.autonomous) this.differenceTime(t, y, h);
  }

  private differenceStates(t: number, y: Float64Array, h: number): void {
    const { moved, near, far, slope } = this;
    const n = y.length;
    const largest = largestMagnitude(y) || 1;
    copyInto(moved, y);
    for (let j = 0; j < n; j++) {
      // A state that passes through zero is sized by how far the step will move it.
      const size = Math.max(Math.abs(y[j]), Math.min(Math.abs(h * slope[j]), largest)) || 1e-6 * largest;
      const shift = (y[j] < 0 ? -1 : 1) * Math.max(RELATIVE_SHIFT * size, 1e-290);
      moved[j] = y[j] + shift;
      const a = moved[j] - y[j];
      this.problem.f(t, moved, near, this.p);
      moved[j] = y[j] + 2 * shift;
      const b = moved[j] - y[j];
      this.problem.f(t, moved, far, this.p);
      moved[j] = y[j];
      for (let i = 0; i < n; i++) this.jacobian[i * n + j] = parabolaSlope(a, near[i] - slope[i], b, far[i] - slope[i]);
    }
  }

  private differenceTime(t: number, y: Float64Array, h: number): void {
    const { near, far, slope } = this;
    // The step is the only time scale known here, and f is smooth on it.
    const shift = Math.sign(h) * Math.min(Math.abs(h) / 2, Math.max(Math.abs(h) / 2 ** 12, 2 ** 12 * resolution(t)));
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
}
