import type { GraphBuilder } from "@deep-euler/ode-lang/internal";
import { all, any, greater, lesser } from "./graph-logic.js";

/** A quantity at one end of a step, and its derivatives by θ, the share of the step. All are nodes of a graph. */
export interface EndPoint {
  readonly value: number;
  readonly slope: number;
  /** Left out for a cubic. */
  readonly curvature?: number;
}

/** A place in a step, and the curve's value there. */
export interface Peak {
  readonly exists: number;
  readonly theta: number;
  readonly value: number;
}

/** The quintic's departure from the cubic is at most 1/32 of the larger misfit, and its slope's about 1/10. */
const MARGIN_PER_MISFIT = 1 / 8;
/** Newton's method has converged if its last step was below this share of the step. */
const SETTLED = 1e-2;

/**
 * The Hermite polynomial of a quantity over one step, as arithmetic in a graph: a cubic, or with curvatures a quintic,
 * which is the cubic plus θ²(1 − θ)²·(d₀(1 − θ) + d₁θ)/2. The misfits d₀ and d₁ are what the cubic's curvature lacks at
 * the ends. Truth values are 0 and 1, and a NaN makes each test of safety fail.
 */
export class StepCurve {
  /** How far the quantity may stray from the cubic. */
  readonly margin: number;
  private readonly change: number;
  private readonly cubic: readonly number[];
  private readonly misfits: readonly [number, number] | undefined;
  private readonly misfit: number;
  /** The coefficients of θ⁰, θ¹, … */
  private readonly powers: readonly number[];

  constructor(
    private readonly g: GraphBuilder,
    readonly start: EndPoint,
    readonly end: EndPoint,
  ) {
    this.change = g.sub(end.value, start.value);
    const c3 = g.sub(g.add(start.slope, end.slope), g.add(this.change, this.change));
    const c2 = g.sub(g.sub(this.change, start.slope), c3);
    this.cubic = [start.value, start.slope, c2, c3];
    if (start.curvature === undefined || end.curvature === undefined) {
      this.powers = this.cubic;
      this.misfit = g.unary("abs", c3);
      this.margin = this.misfit;
      return;
    }
    const d0 = g.sub(start.curvature, g.add(c2, c2));
    const d1 = g.sub(g.sub(end.curvature, g.add(c2, c2)), this.times(6, c3));
    const [half, tilt] = [this.times(0.5, d0), this.times(0.5, g.sub(d1, d0))];
    this.misfits = [d0, d1];
    this.misfit = g.add(g.unary("abs", d0), g.unary("abs", d1));
    this.margin = this.times(MARGIN_PER_MISFIT, this.misfit);
    const quartic = g.sub(half, g.add(tilt, tilt));
    this.powers = [start.value, start.slope, g.add(c2, half), g.add(c3, g.sub(tilt, d0)), quartic, tilt];
  }

  /** Bounds on the quantity within the step: the cubic's Bézier points, widened by `margin` and `more`. */
  bounds(more?: number): { low: number; high: number } {
    const { g, start, end } = this;
    const inner = [g.add(start.value, this.times(1 / 3, start.slope)), g.sub(end.value, this.times(1 / 3, end.slope))];
    const [low, high] = [lesser, greater].map((choose) =>
      choose(g, choose(g, start.value, end.value), choose(g, inner[0], inner[1])),
    );
    const margin = more === undefined ? this.margin : g.add(this.margin, more);
    return { low: g.sub(low, margin), high: g.add(high, margin) };
  }

  /** Whether the quantity only rises or only falls, by the Bézier points of its slope. */
  isMonotone(): number {
    const { g, start, end } = this;
    const middle = g.sub(this.times(3, this.change), g.add(start.slope, end.slope));
    const [least, most] = [lesser, greater].map((choose) => choose(g, middle, choose(g, start.slope, end.slope)));
    return g.binary("lt", this.margin, greater(g, least, g.unary("neg", most)));
  }

  /**
   * Whether the curve is within `allowed` of the quantity. For a cubic that is asked of its highest term. A quintic's
   * error is taken to be the term that it adds to the cubic, times that term's share of all that happens in the step.
   * On waves and exponentials this overestimates three to eight times.
   */
  isWithin(allowed: number): number {
    const { g, misfit } = this;
    if (!this.misfits) return g.binary("le", misfit, allowed);
    const limit = this.times(64, allowed);
    return g.binary("le", g.mul(misfit, misfit), g.mul(limit, greater(g, misfit, this.activity())));
  }

  /** Whether the ends of a quintic tell what lies between them. If not, the step may hold a whole spike. */
  isResolved(noise: number): number {
    const { g } = this;
    return g.binary("le", this.misfit, g.add(this.times(0.5, this.activity()), this.times(32, noise)));
  }

  /** The mean over the step. */
  mean(): number {
    const { g, start, end, misfits } = this;
    const trapezoid = this.times(0.5, g.add(start.value, end.value));
    const cubic = g.add(trapezoid, this.times(1 / 12, g.sub(start.slope, end.slope)));
    return misfits ? g.add(cubic, this.times(1 / 120, g.add(...misfits))) : cubic;
  }

  /** The local maximum inside the step: the cubic's, which Newton's method then moves to the quintic's. */
  peak(rounds: number): Peak & { isSettled: number } {
    const { g, powers } = this;
    const [, c1, c2, c3] = this.cubic;
    const [zero, one] = [g.constant(0), g.constant(1)];
    const discriminant = g.sub(g.mul(c2, c2), g.mul(this.times(3, c3), c1));
    const root = g.unary("sqrt", g.binary("max", discriminant, zero));
    // Of the two forms of this root of the slope, each cancels for one sign of c₂.
    const isConvex = g.binary("lt", zero, c2);
    let theta = g.div(g.select(isConvex, g.add(c2, root), c1), g.select(isConvex, this.times(-3, c3), g.sub(root, c2)));
    const exists = all(g, g.binary("lt", zero, discriminant), g.binary("lt", zero, theta), g.binary("lt", theta, one));
    if (!this.misfits) return { exists, theta, value: this.at(powers, theta), isSettled: one };

    const slopes = this.differentiate(powers);
    const curvatures = this.differentiate(slopes);
    let [value, move] = [zero, zero];
    for (let round = 0; round < rounds; round++) {
      const slope = this.at(slopes, theta);
      move = g.sub(this.clamp(g.sub(theta, g.div(slope, this.at(curvatures, theta)))), theta);
      value = g.add(this.at(powers, theta), g.mul(this.times(0.5, slope), move));
      theta = g.add(theta, move);
    }
    const isSmall = g.binary("le", g.unary("abs", move), g.constant(SETTLED));
    return { exists, theta, value, isSettled: any(g, g.binary("eq", exists, zero), isSmall) };
  }

  /** Where a monotone curve passes zero. */
  crossing(rounds: number): { theta: number; isSettled: number } {
    const { g, powers } = this;
    const slopes = this.differentiate(powers);
    let theta = g.div(g.unary("neg", this.start.value), this.change);
    let move = g.constant(0);
    for (let round = 0; round < rounds; round++) {
      move = g.div(this.at(powers, theta), this.at(slopes, theta));
      theta = this.clamp(g.sub(theta, move));
    }
    return { theta, isSettled: g.binary("le", g.unary("abs", move), g.constant(SETTLED / 10)) };
  }

  negated(): StepCurve {
    const flip = ({ value, slope, curvature }: EndPoint): EndPoint => ({
      value: this.g.unary("neg", value),
      slope: this.g.unary("neg", slope),
      curvature: curvature === undefined ? undefined : this.g.unary("neg", curvature),
    });
    return new StepCurve(this.g, flip(this.start), flip(this.end));
  }

  private activity(): number {
    const { g, start, end } = this;
    return [this.change, start.slope, end.slope, start.curvature, end.curvature]
      .flatMap((term) => (term === undefined ? [] : g.unary("abs", term)))
      .reduce((sum, term) => g.add(sum, term));
  }

  private times(factor: number, node: number): number {
    return this.g.mul(this.g.constant(factor), node);
  }

  private clamp(theta: number): number {
    const { g } = this;
    return g.binary("min", g.binary("max", theta, g.constant(0)), g.constant(1));
  }

  private at(powers: readonly number[], theta: number): number {
    return powers.reduceRight((sum, coefficient) => this.g.add(this.g.mul(sum, theta), coefficient));
  }

  private differentiate(powers: readonly number[]): number[] {
    return powers.slice(1).map((coefficient, k) => this.times(k + 1, coefficient));
  }
}
