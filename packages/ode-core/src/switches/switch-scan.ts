import { findCrossing, findDip, type Sample } from "../driver/crossings.js";
import type { LoopState } from "../driver/loop-state.js";
import type { Rhs } from "../problem.js";
import { allocateVectors, copyInto } from "../vectors.js";
import type { SwitchField } from "./switch-field.js";

/** With the stages, which lie at other places, this many pieces of the interpolant show a function's course. */
const PIECES = 4;

/** Zero is a side of its own, since f may take either branch there. NaN is on no side. */
export function changesSide(before: number, after: number): boolean {
  return before > 0 ? after <= 0 : before < 0 ? after >= 0 : before === 0 && Math.abs(after) > 0;
}

/** Looks for switches within a step that is not yet accepted: at its stages, and along its interpolant. */
export class SwitchScan {
  /** The functions' values at the step's start, at its inner samples, and at its end. */
  private readonly values: Float64Array[];
  private readonly atStage: Float64Array;
  /** For each root, where the first stage beyond it puts the crossing, or NaN. */
  private readonly byStage: Float64Array;
  private readonly state: Float64Array;
  private watching = false;

  constructor(
    private readonly loop: LoopState,
    private readonly field: SwitchField,
  ) {
    [this.atStage, this.byStage, ...this.values] = allocateVectors(PIECES + 3, field.count);
    this.state = new Float64Array(loop.y.length);
  }

  get start(): Float64Array {
    return this.values[0];
  }

  get end(): Float64Array {
    return this.values[PIECES];
  }

  /** The right-hand side, which notes the stages that lie beyond a switch. */
  readonly f: Rhs = (t, y, dydt, p) => {
    if (this.watching) this.seeStage(t, y);
    const { f } = this.field;
    f(t, y, dydt, p);
  };

  /** Takes the loop's state as the start of the next step. */
  restart(): void {
    this.field.evaluate(this.loop.t, this.loop.y, this.start);
  }

  /** Takes the end of the accepted step as the start of the next. */
  advance(): void {
    copyInto(this.start, this.end);
  }

  beforeStep(): void {
    for (let k = 0; k < this.byStage.length; k++) this.byStage[k] = Number.NaN;
    this.watching = true;
  }

  /** Samples the step just taken. */
  afterStep(yNext: Float64Array): void {
    this.watching = false;
    for (let j = 1; j < PIECES; j++) this.field.evaluate(this.interpolate(j / PIECES), this.state, this.values[j]);
    this.field.evaluate(this.loop.control.tNext, yNext, this.end);
  }

  /** Whether a stage or the end of the step lies beyond this root. */
  touches(root: number): boolean {
    return this.byStage[root] >= 0 || changesSide(this.start[root], this.end[root]);
  }

  /** Where in the step this root is first crossed, or NaN. */
  crossing(root: number): number {
    // Once a stage has seen the far side, the interpolant is not to be trusted.
    if (this.byStage[root] >= 0) return this.byStage[root];
    const { values } = this;
    const first = values[0][root];
    for (let j = 1; j <= PIECES; j++) {
      if (changesSide(first, values[j][root])) return first === 0 ? 0 : this.locate(root, j - 1, this.sample(root, j));
      const dip = j > 1 ? this.dipAround(root, j - 1) : undefined;
      if (dip) return this.locate(root, j - 2, dip);
    }
    return Number.NaN;
  }

  /** How many lengths of the step it would take, at the rate of its last piece, to reach this root. */
  stepsToReach(root: number): number {
    const end = this.end[root];
    return end / (this.values[PIECES - 1][root] - end) / PIECES;
  }

  private seeStage(t: number, y: Float64Array): void {
    const { loop, start, atStage, byStage } = this;
    // Calls at the start are for the slope and the Jacobian.
    if (t === loop.span.confine(loop.tStart)) return;
    this.field.evaluate(t, y, atStage);
    const theta = Math.min(1, Math.abs((t - loop.t) / loop.control.h));
    for (let k = 0; k < start.length; k++) {
      if (byStage[k] >= 0 || !changesSide(start[k], atStage[k]) || !Number.isFinite(atStage[k])) continue;
      byStage[k] = theta * Math.abs(start[k] / (start[k] - atStage[k]));
    }
  }

  /** Puts the state at this share of the step in `state`, and returns its time. */
  private interpolate(theta: number): number {
    const { loop } = this;
    loop.interpolateFraction(theta, this.state, loop.y);
    return loop.t + theta * loop.control.h;
  }

  private along(root: number): (theta: number) => number {
    return (theta) => this.field.value(root, this.interpolate(theta), this.state);
  }

  private sample(root: number, j: number): Sample {
    return { t: j / PIECES, value: this.values[j][root] };
  }

  private locate(root: number, from: number, beyond: Sample): number {
    return findCrossing(this.along(root), this.sample(root, from), beyond);
  }

  /** A point beyond the root between samples j − 1 and j + 1, if their parabola has a vertex there that comes near it. */
  private dipAround(root: number, j: number): Sample | undefined {
    const side = Math.sign(this.values[j][root]);
    const a = side * this.values[j - 1][root];
    const b = side * this.values[j][root];
    const c = side * this.values[j + 1][root];
    const bend = a - 2 * b + c;
    const offset = (a - c) / (2 * bend);
    if (!(bend > 0 && Math.abs(offset) < 1 && Math.min(a, b, c) < 2 * bend)) return undefined;
    const g = this.along(root);
    const [left, middle, right] = [j - 1, j, j + 1].map((index) => this.sample(root, index));
    if (b <= a && b <= c) return findDip(g, left, middle, right);
    const vertex = { t: (j + offset) / PIECES, value: g((j + offset) / PIECES) };
    if (side * vertex.value <= 0) return vertex;
    if (!(side * vertex.value < Math.min(a, c))) return undefined;
    return offset < 0 ? findDip(g, left, vertex, middle) : findDip(g, middle, vertex, right);
  }
}
