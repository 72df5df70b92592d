import type { GraphBuilder } from "@deep-euler/ode-lang/internal";
import { greater, lesser } from "./graph-logic.js";

/** A curve is resolved while the cubic misses by at most this share of what happens in the step, plus this much noise. */
const RESOLVED = { activity: 0.25, noise: 16 };

/** A quantity's Taylor coefficients in θ, the share of the step, at one end: its value, slope and perhaps more. */
export type EndPoint = readonly number[];

/** The quintic's departure from the cubic is at most 1/16 of the larger misfit, and its slope's about 1/5. */
const MARGIN_PER_MISFIT = 1 / 4;
/** Halvings that bring Newton's method near enough to a crossing, and the rounds that it then takes. */
const CROSSING = { halvings: 3, rounds: 3 };

function binomial(n: number, k: number): number {
  return k === 0 ? 1 : (binomial(n - 1, k - 1) * n) / k;
}

/**
 * The Hermite polynomial of a quantity over one step, as arithmetic in a graph. Values and slopes give a cubic. Each
 * further derivative k adds a term θᵏ(1 − θ)ᵏ·(u₀(1 − θ) + u₁θ), whose misfits u₀ and u₁ are what the curve still lacked
 * at the ends. A NaN makes each test fail.
 */
export class StepCurve {
  /** How far the quantity may stray from the cubic. */
  readonly margin: number;
  private readonly change: number;
  /** The coefficients of θ⁰, θ¹, … */
  readonly powers: number[];
  private readonly cubic: readonly number[];
  /** For k = 2, 3, …: u₀ + u₁, and |u₀| + |u₁|. The term reaches about the latter over 2·4ᵏ. */
  private readonly terms: { readonly sum: number; readonly misfit: number }[] = [];

  constructor(
    private readonly g: GraphBuilder,
    readonly start: EndPoint,
    readonly end: EndPoint,
  ) {
    this.change = g.sub(end[0], start[0]);
    const c3 = g.sub(g.add(start[1], end[1]), g.add(this.change, this.change));
    this.cubic = [start[0], start[1], g.sub(g.sub(this.change, start[1]), c3), c3];
    this.powers = [...this.cubic];
    for (let k = 2; k < start.length; k++) this.addTerm(k);
    this.margin = this.terms.length === 0 ? g.unary("abs", c3) : this.times(MARGIN_PER_MISFIT, this.terms[0].misfit);
  }

  /** Bounds on the quantity within the step: the cubic's Bézier points, widened by `margin` and `more`. */
  bounds(more?: number): { low: number; high: number } {
    const { g, start, end } = this;
    const [low, high] = [lesser, greater].map((choose) =>
      choose(g, choose(g, start[0], end[0]), choose(g, ...this.innerPoints())),
    );
    const margin = more === undefined ? this.margin : g.add(this.margin, more);
    return { low: g.sub(low, margin), high: g.add(high, margin) };
  }

  /** Whether the curve itself may pass a level that neither end is above. */
  mayExceed(level: number): number {
    const { g } = this;
    const top = greater(g, ...this.innerPoints());
    return g.binary("lt", level, this.terms.length === 0 ? top : g.add(top, this.margin));
  }

  /** Whether the quantity only rises or only falls, by the Bézier points of its slope. */
  isMonotone(): number {
    const { g, start, end } = this;
    const middle = g.sub(this.times(3, this.change), g.add(start[1], end[1]));
    const [least, most] = [lesser, greater].map((choose) => choose(g, middle, choose(g, start[1], end[1])));
    return g.binary("lt", this.margin, greater(g, least, g.unary("neg", most)));
  }

  /**
   * Whether the curve is within `allowed` of the quantity. For a cubic that is asked of its highest coefficient.
   * Otherwise the first term that the curve lacks is taken to be as much smaller than the last as that was than the one
   * before. For the quintic, all that happens in the step stands for that one, which overestimates 3 to 8 times on waves.
   */
  isWithin(allowed: number): number {
    const { g, terms } = this;
    if (terms.length === 0) return g.binary("le", this.margin, allowed);
    const last = terms[terms.length - 1].misfit;
    const before = terms.length > 1 ? this.times(4, terms[terms.length - 2].misfit) : this.times(0.5, this.activity());
    const limit = this.times(2 * 4 ** (terms.length + 1), allowed);
    return g.binary("le", g.mul(last, last), g.mul(limit, greater(g, last, before)));
  }

  /** Whether the ends of a curve above a cubic tell what lies between them. If not, the step may hold a whole spike. */
  isResolved(noise: number): number {
    const { g } = this;
    return g.binary(
      "le",
      this.terms[0].misfit,
      g.add(this.times(RESOLVED.activity, this.activity()), this.times(RESOLVED.noise, noise)),
    );
  }

  /** The mean over the step. */
  mean(): number {
    const { g, start, end } = this;
    const cubic = g.add(this.times(0.5, g.add(start[0], end[0])), this.times(1 / 12, g.sub(start[1], end[1])));
    return this.terms.reduce((mean, { sum }, i) => {
      const k = i + 2;
      return g.add(mean, this.times(1 / (2 * (2 * k + 1) * binomial(2 * k, k)), sum));
    }, cubic);
  }

  /**
   * A point of the curve, which is its local maximum if it has one inside the step: the cubic's, moved by some rounds
   * of Newton's method if there are more terms.
   */
  peak(rounds: number): { theta: number; value: number } {
    const { g, powers } = this;
    const [, c1, c2, c3] = this.cubic;
    const zero = g.constant(0);
    const root = g.unary("sqrt", greater(g, g.sub(g.mul(c2, c2), g.mul(this.times(3, c3), c1)), zero));
    // Of the two forms of this root of the slope, each cancels for one sign of c₂.
    const isConvex = g.binary("lt", zero, c2);
    const [over, under] = [
      g.select(isConvex, g.add(c2, root), c1),
      g.select(isConvex, this.times(-3, c3), g.sub(root, c2)),
    ];
    let theta = this.clamp(g.div(over, under));
    const slopes = this.differentiate(powers);
    for (let round = 0; round < rounds && this.terms.length > 0; round++) theta = this.newton(slopes, theta);
    return { theta, value: this.at(powers, theta) };
  }

  /** Where a curve that only rises passes zero. */
  crossing(): number {
    const { g, powers } = this;
    let theta = g.constant(0.5);
    for (let round = 0; round < CROSSING.halvings; round++) {
      const [back, on] = [-1, 1].map((sign) => g.constant(sign / 2 ** (round + 2)));
      theta = g.add(theta, g.select(g.binary("lt", g.constant(0), this.at(powers, theta)), back, on));
    }
    for (let round = 0; round < CROSSING.rounds; round++) theta = this.newton(powers, theta);
    return theta;
  }

  negated(): StepCurve {
    const flip = (point: EndPoint): EndPoint => point.map((node) => this.g.unary("neg", node));
    return new StepCurve(this.g, flip(this.start), flip(this.end));
  }

  private addTerm(k: number): void {
    const { g, powers } = this;
    const atEnd = powers
      .map((coefficient, power) => (power < k ? undefined : this.times(binomial(power, k), coefficient)))
      .filter((term) => term !== undefined)
      .reduce((sum, term) => g.add(sum, term));
    const u0 = g.sub(this.start[k], powers[k]);
    const u1 = k % 2 === 0 ? g.sub(this.end[k], atEnd) : g.sub(atEnd, this.end[k]);
    this.terms.push({ sum: g.add(u0, u1), misfit: g.add(g.unary("abs", u0), g.unary("abs", u1)) });
    powers.push(g.constant(0), g.constant(0));
    for (let j = 0; j <= k; j++) {
      const weight = (-1) ** j * binomial(k, j);
      powers[k + j] = g.add(powers[k + j], this.times(weight, u0));
      powers[k + j + 1] = g.add(powers[k + j + 1], this.times(weight, g.sub(u1, u0)));
    }
  }

  private innerPoints(): [number, number] {
    const { g, start, end } = this;
    return [g.add(start[0], this.times(1 / 3, start[1])), g.sub(end[0], this.times(1 / 3, end[1]))];
  }

  /** The change, and the sizes of the first two derivatives at both ends. */
  private activity(): number {
    const { g, start, end } = this;
    const total = (nodes: number[]): number => nodes.map((node) => g.unary("abs", node)).reduce((a, b) => g.add(a, b));
    return g.add(total([this.change, start[1], end[1]]), this.times(2, total([start[2], end[2]])));
  }

  private newton(powers: readonly number[], theta: number): number {
    const { g } = this;
    return this.clamp(g.sub(theta, g.div(this.at(powers, theta), this.at(this.differentiate(powers), theta))));
  }

  private times(factor: number, node: number): number {
    return this.g.mul(this.g.constant(factor), node);
  }

  /** A NaN becomes 0. */
  private clamp(theta: number): number {
    const { g } = this;
    return lesser(g, greater(g, theta, g.constant(0)), g.constant(1));
  }

  private at(powers: readonly number[], theta: number): number {
    return powers.reduceRight((sum, coefficient) => this.g.add(this.g.mul(sum, theta), coefficient));
  }

  private differentiate(powers: readonly number[]): number[] {
    return powers.slice(1).map((coefficient, k) => this.times(k + 1, coefficient));
  }
}
