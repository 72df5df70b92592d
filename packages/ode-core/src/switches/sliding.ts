import type { Rhs } from "../problem.js";
import { allocateVectors, copyInto } from "../vectors.js";

/** The value of one switching function. */
export type Root = (t: number, y: Float64Array) => number;

/** The step of central differences, beside a state's size. */
const SHIFT = 1e-5;
/** How far off the surface its two sides are taken, beside the state's size. */
const OFFSET = 1e-14;
const NEWTON_ROUNDS = 3;
const WIDENINGS = 24;
/** Over so much wider an offset a jump in f stays the same, while the difference across a mere kink grows. */
const WIDER = 1e4;

/**
 * Motion along a surface towards which f points from both sides, as under dry friction or an ideal thermostat. It is
 * Filippov's: the mixture of the two sides' slopes that is tangent to the surface.
 */
export class Slide {
  /** The states on which the root depends, and the one that is moved to reach the surface. */
  inputs: number[] = [];
  axis = -1;
  readonly above: Float64Array;
  readonly below: Float64Array;
  private readonly slopeAbove: Float64Array;
  private readonly slopeBelow: Float64Array;
  private readonly gradient: Float64Array;
  private readonly point: Float64Array;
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
    [this.above, this.below, this.slopeAbove, this.slopeBelow, this.gradient, this.point] = allocateVectors(
      6,
      sizes.length,
    );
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

  /** Chooses `inputs` and `axis` for the part of the surface near y. */
  orient(t: number, y: Float64Array): void {
    copyInto(this.point, y);
    const effects = Array.from(y, (_, i) => Math.abs(this.partial(t, i) * this.size(i)));
    this.inputs = effects.flatMap((effect, i) => (effect > 0 || this.inputs.includes(i) ? [i] : []));
    for (const i of this.inputs) if (this.axis < 0 || effects[i] > 2 * effects[this.axis]) this.axis = i;
  }

  private size(i: number): number {
    return this.sizes[i] || 1e-6;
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
    for (const i of this.inputs) gradient[i] = this.partial(t, i);
    for (let round = 0; round < NEWTON_ROUNDS; round++) point[axis] -= root(t, point) / gradient[axis];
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
