import type { Value, VectorCode } from "../program/vector-code.js";

/** Bisection finds the right part of the step, and Newton's method the place in it. */
const BISECTIONS = 4;
const NEWTON_STEPS = 3;

/** The cubic in θ from 0 to 1 with given values and slopes at both ends (Hermite's). */
export class Cubic {
  constructor(
    private readonly code: VectorCode,
    readonly start: Value,
    readonly startSlope: Value,
    readonly end: Value,
    readonly endSlope: Value,
  ) {}

  /** The same cubic with each of its four numbers multiplied by `factor`. */
  times(factor: Value): Cubic {
    const { code } = this;
    const [a, b, c, d] = [this.start, this.startSlope, this.end, this.endSlope].map((value) => code.mul(value, factor));
    return new Cubic(code, a, b, c, d);
  }

  plus(shift: Value): Cubic {
    const { code } = this;
    return new Cubic(code, code.add(this.start, shift), this.startSlope, code.add(this.end, shift), this.endSlope);
  }

  at(theta: Value): Value {
    const { code } = this;
    return [...this.curvature().reverse(), this.startSlope, this.start].reduce((sum, term) =>
      code.add(code.mul(sum, theta), term),
    );
  }

  /**
   * The ends carried along their tangents by `share` of the step. From a third on, the cubic stays between these two
   * and its ends.
   */
  handles(share: number): [Value, Value] {
    const { code } = this;
    return [
      code.add(this.start, code.scale(this.startSlope, share)),
      code.sub(this.end, code.scale(this.endSlope, share)),
    ];
  }

  /** Where the cubic has its local minimum, which may be outside the step. NaN if it has none. */
  lowest(): Value {
    const { code } = this;
    // Without its size, the squares cannot leave the range of the numbers.
    const size = code.add(
      code.add(code.abs(this.startSlope), code.abs(this.endSlope)),
      code.abs(code.sub(this.end, this.start)),
    );
    const [a, c, d] = [this.startSlope, ...this.curvature()].map((value) => code.div(value, size));
    const root = code.op("sqrt", code.sub(code.mul(c, c), code.scale(code.mul(a, d), 3)));
    return code.select(
      code.lt(code.constant(0), c),
      code.div(code.neg(a), code.add(c, root)),
      code.div(code.sub(root, c), code.scale(d, 3)),
    );
  }

  /** Where a cubic that is positive just after its start, and not at its end, comes to zero. */
  zero(): Value {
    const { code } = this;
    let [low, high] = [code.constant(0), code.constant(1)];
    for (let round = 0; round < BISECTIONS; round++) {
      const middle = code.scale(code.add(low, high), 0.5);
      const isBefore = code.lt(code.constant(0), this.at(middle));
      [low, high] = [code.select(isBefore, middle, low), code.select(isBefore, high, middle)];
    }
    const [c, d] = this.curvature();
    let theta = high;
    for (let round = 0; round < NEWTON_STEPS; round++) {
      const slope = code.add(
        this.startSlope,
        code.mul(theta, code.add(code.scale(c, 2), code.mul(theta, code.scale(d, 3)))),
      );
      theta = code.atLeast(low, code.atMost(high, code.sub(theta, code.div(this.at(theta), slope))));
    }
    return theta;
  }

  /** The coefficients of θ² and θ³. */
  private curvature(): [Value, Value] {
    const { code } = this;
    const rise = code.sub(this.end, this.start);
    const cubic = code.sub(code.add(this.startSlope, this.endSlope), code.scale(rise, 2));
    return [code.sub(code.sub(rise, this.startSlope), cubic), cubic];
  }
}
