import type { Rhs } from "../problem.js";
import { allocateVectors, copyInto } from "../vectors.js";

/** The value of one switching function. */
export type Root = (t: number, y: Float64Array) => number;

/** The step of central differences, beside a state's size. */
const SHIFT = 1e-5;
/** How far off the surface its two sides are taken, beside the state's size. */
const OFFSET = 1e-14;
const MOST_SECANT_ROUNDS = 12;
/** Another axis must be this much better than the present one, so that two do not take turns. */
const AXIS_PREFERENCE = 1.2;
/** The share of a step over which a state's slope gives it a size. */
const FIRST_MOVE = 1e-2;
const WIDENINGS = 24;
/** Over so much wider an offset a jump in f stays the same, while the difference across a mere kink grows. */
const WIDER = 1e4;

/**
 * Motion along a surface towards which f points from both sides, as under dry friction or an ideal thermostat. It is
 * Filippov's: the mixture of the two sides' slopes that is tangent to the surface.
 */
export class Slide {
  /** The states on which the root depends, and the one that is moved to reach the surface. */
  readonly inputs: number[] = [];
  axis = -1;
  readonly above: Float64Array;
  readonly below: Float64Array;
  private readonly slopeAbove: Float64Array;
  private readonly slopeBelow: Float64Array;
  private readonly gradient: Float64Array;
  private readonly point: Float64Array;
  /** A size for the states that have been near 0 so far. */
  private readonly firstMove: Float64Array;
  /** How fast each side moves towards the surface, as the solve proceeds. */
  private fromAbove = 0;
  private fromBelow = 0;

  /** `sizes` has each state's largest size so far, and `step` is a typical signed step. */
  constructor(
    private readonly root: Root,
    public inner: Rhs,
    private readonly sizes: Float64Array,
    private readonly step: number,
  ) {
    [this.above, this.below, this.slopeAbove, this.slopeBelow, this.gradient, this.point, this.firstMove] =
      allocateVectors(7, sizes.length);
  }

  readonly field: Rhs = (t, y, dydt, p) => {
    this.straddle(t, y, p, OFFSET);
    const { fromAbove, fromBelow, slopeAbove, slopeBelow } = this;
    const share = fromAbove <= 0 ? 1 : fromBelow <= 0 ? 0 : fromBelow / (fromAbove + fromBelow);
    for (let i = 0; i < dydt.length; i++) dydt[i] = slopeBelow[i] + share * (slopeAbove[i] - slopeBelow[i]);
  };

  /** Positive while both sides press on the surface. */
  grip(t: number, y: Float64Array, p: Float64Array): number {
    this.straddle(t, y, p, OFFSET);
    return Math.min(this.fromAbove, this.fromBelow);
  }

  /** Whether the solution slides from this point of the surface on. */
  begins(t: number, y: Float64Array, p: Float64Array): boolean {
    this.inner(t, y.slice(), this.firstMove, p);
    for (let i = 0; i < y.length; i++) this.firstMove[i] = Math.abs(FIRST_MOVE * this.step * this.firstMove[i]) || 0;
    this.orient(t, y);
    if (this.axis < 0 || !(this.grip(t, y, p) > 0)) return false;
    const jump = this.fromAbove + this.fromBelow;
    this.straddle(t, y, p, WIDER * OFFSET);
    return this.fromAbove + this.fromBelow < 2 * jump;
  }

  /** Puts y on the side to which it leaves. */
  release(t: number, y: Float64Array, p: Float64Array): void {
    this.straddle(t, y, p, OFFSET);
    copyInto(y, this.fromAbove < this.fromBelow ? this.above : this.below);
  }

  /** Puts y back on a curved surface, from which the errors of steps would let it drift. */
  follow(t: number, y: Float64Array): void {
    this.orient(t, y);
    this.gradient[this.axis] = this.partial(t, this.axis);
    this.project(t);
    if (Number.isFinite(this.point[this.axis])) y[this.axis] = this.point[this.axis];
  }

  /** Chooses `inputs` and `axis` for the part of the surface near y. */
  private orient(t: number, y: Float64Array): void {
    const { point, root } = this;
    copyInto(point, y);
    const value = root(t, point);
    // By a long move, since an input's slope can be 0 at one point.
    for (let i = 0; i < y.length; i++) {
      if (this.inputs.includes(i)) continue;
      point[i] = y[i] + this.size(i);
      if (root(t, point) !== value) this.inputs.push(i);
      point[i] = y[i];
    }
    let largest = this.axis < 0 ? 0 : AXIS_PREFERENCE * Math.abs(this.partial(t, this.axis) * this.size(this.axis));
    for (const i of this.inputs) {
      const effect = Math.abs(this.partial(t, i) * this.size(i));
      if (effect > largest) [this.axis, largest] = [i, effect];
    }
  }

  /** Moves `point` along the axis onto the surface, by the secant rule. */
  private project(t: number): void {
    const { point, root, axis } = this;
    let slope = this.gradient[axis];
    let value = root(t, point);
    for (let round = 0; round < MOST_SECANT_ROUNDS && value !== 0; round++) {
      const move = -value / slope;
      point[axis] += move;
      if (!(Math.abs(move) > OFFSET * this.size(axis))) return;
      const next = root(t, point);
      if (next !== value) slope = (next - value) / move;
      value = next;
    }
  }

  private size(i: number): number {
    return Math.max(this.sizes[i], this.firstMove[i]) || 1e-6;
  }

  private partial(t: number, i: number): number {
    const { point, root } = this;
    const middle = point[i];
    const [high, low] = [middle + SHIFT * this.size(i), middle - SHIFT * this.size(i)];
    point[i] = high;
    const value = root(t, point);
    point[i] = low;
    const change = value - root(t, point);
    point[i] = middle;
    return change / (high - low);
  }

  /** Finds the points just above and below the surface near y, their slopes, and how fast they approach it. */
  private straddle(t: number, y: Float64Array, p: Float64Array, offset: number): void {
    const { point, root, axis, gradient, above, below } = this;
    copyInto(point, y);
    gradient[axis] = this.partial(t, axis);
    this.project(t);
    for (const i of this.inputs) gradient[i] = this.partial(t, i);
    copyInto(above, point);
    copyInto(below, point);
    let gap = Math.sign(gradient[axis]) * offset * this.size(axis);
    for (let round = 0; round < WIDENINGS; round++, gap *= 4) {
      above[axis] = point[axis] + gap;
      below[axis] = point[axis] - gap;
      if (root(t, above) > 0 && root(t, below) < 0) break;
    }
    const shift = Math.max(SHIFT * Math.abs(this.step), 1e-10 * Math.abs(t));
    const drift = (root(t + shift, point) - root(t - shift, point)) / (t + shift - (t - shift));
    const rate = (side: Float64Array, slope: Float64Array): number => {
      copyInto(point, side);
      this.inner(t, point, slope, p);
      return Math.sign(this.step) * this.inputs.reduce((sum, i) => sum + gradient[i] * slope[i], drift);
    };
    this.fromAbove = -rate(above, this.slopeAbove);
    this.fromBelow = rate(below, this.slopeBelow);
  }
}
