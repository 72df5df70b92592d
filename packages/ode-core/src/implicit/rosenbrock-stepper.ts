import { paramValues } from "../define-problem.js";
import type { Problem } from "../problem.js";
import type { BoundStepper, Stepper } from "../stepper.js";
import type { RosenbrockTableau } from "../tableau.js";
import { allocateVectors, copyInto, firstNonFinite, scaledNorm } from "../vectors.js";
import { Linearisation } from "./linearisation.js";
import { checkImplicitSize, factorise, solveFactorised } from "./lu.js";

/** A stiff entry of the Jacobian that falls by this factor within a step was no guide to that step. */
const LOST_STIFFNESS = 10;
/**
 * ∂f/∂t is differenced over a share of the step. Its rounding leaves a stiff state with an error of ε over that share,
 * however short the step, so the share grows until this is a thousandth of the tolerance.
 */
const LEAST_TIME_SHARE = 2 ** -12;
const TIME_ROUNDING = 1e3 * Number.EPSILON;

/** out = base + Σ weights[j]·u[j]. `out` may be `base`; no base means zero. */
function addStages(
  out: Float64Array,
  base: Float64Array | undefined,
  weights: readonly number[],
  u: readonly Float64Array[],
): void {
  for (let i = 0; i < out.length; i++) {
    let sum = 0;
    for (let j = 0; j < weights.length; j++) sum += weights[j] * u[j][i];
    out[i] = base ? base[i] + sum : sum;
  }
}

class RosenbrockStepper implements BoundStepper {
  readonly slope: Float64Array;
  readonly interpolationDegree = 3;
  factorWork = 0;
  private readonly p: Float64Array;
  /** At the step's start and, once its error is known, at its end, where the next step takes it over. */
  private local: Linearisation;
  private ahead: Linearisation | undefined;
  private readonly matrix: Float64Array;
  private readonly pivots: Int32Array;
  private readonly u: Float64Array[];
  private readonly start: Float64Array;
  private readonly end: Float64Array;
  private readonly inside: Float64Array;
  private readonly defect: Float64Array;
  /** The two terms by which the interpolant bends away from the chord. */
  private readonly constant: Float64Array;
  private readonly linear: Float64Array;
  private timeShare = LEAST_TIME_SHARE;
  private t = Number.NaN;
  private h = Number.NaN;

  constructor(
    private readonly tableau: RosenbrockTableau,
    private readonly problem: Problem,
  ) {
    const n = problem.y0.length;
    checkImplicitSize(tableau.name, n);
    this.p = paramValues(problem);
    this.local = new Linearisation(problem, this.p);
    this.matrix = new Float64Array(n * n);
    this.pivots = new Int32Array(n);
    this.u = allocateVectors(tableau.c.length, n);
    [this.slope, this.start, this.end, this.inside, this.defect, this.constant, this.linear] = allocateVectors(7, n);
  }

  step(t: number, y: Float64Array, h: number, out: Float64Array): void {
    const { tableau, u, start, end, matrix, pivots } = this;
    const n = y.length;
    copyInto(start, y);
    this.t = t;
    this.h = h;
    if (this.ahead?.isAt(t, y)) [this.local, this.ahead] = [this.ahead, this.local];
    else if (!this.local.isAt(t, y)) this.local.moveTo(t, y, h);
    const { local } = this;
    if (!this.problem.autonomous) local.differenceTime(h, this.timeShare);
    copyInto(this.slope, local.slope);
    this.factorWork = this.factorise(local.jacobian);
    for (let stage = 0; stage < u.length; stage++) {
      const increment = u[stage];
      addStages(end, start, tableau.a[stage], u);
      if (stage === 0) copyInto(increment, local.slope);
      else this.problem.f(t + tableau.c[stage] * h, end, increment, this.p);
      const drift = tableau.timeWeights[stage] * h;
      for (let i = 0; i < n; i++) increment[i] = h * (increment[i] + drift * local.timeSlope[i]);
      addStages(increment, increment, tableau.coupling[stage], u);
      solveFactorised(matrix, pivots, increment);
    }
    const last = u[u.length - 1];
    for (let i = 0; i < n; i++) end[i] += last[i];
    copyInto(out, end);
    addStages(this.constant, undefined, tableau.dense[0], u);
    addStages(this.linear, undefined, tableau.dense[1], u);
  }

  errorNorm(scale: Float64Array): number {
    for (let i = 0; !this.problem.autonomous && i < scale.length; i++) {
      this.timeShare = Math.max(this.timeShare, Math.min(0.25, (TIME_ROUNDING * Math.abs(this.start[i])) / scale[i]));
    }
    // Two points, since the leading term of the interpolant's error vanishes at the middle.
    const inside = Math.max(this.interpolationError(0.25, scale), this.interpolationError(0.75, scale));
    const error = Math.max(scaledNorm(this.u[this.u.length - 1], scale), inside);
    if (!(error <= 1)) return error;
    this.ahead ??= new Linearisation(this.problem, this.p);
    this.ahead.moveTo(this.t + this.h, this.end, this.h);
    // No step could follow one that ends outside the domain of f.
    if (firstNonFinite(this.ahead.slope) >= 0) return Number.NaN;
    return this.lostStiffness(this.ahead, scale) ? Math.max(error, this.errorAtEnd(this.ahead, scale)) : error;
  }

  interpolate(theta: number, out: Float64Array): void {
    const { start, end, constant, linear } = this;
    for (let i = 0; i < out.length; i++) {
      out[i] = start[i] + theta * (end[i] - start[i] + (1 - theta) * (constant[i] + theta * linear[i]));
    }
  }

  /** The system is multiplied through by h, so that a tiny or zero step does not overflow. */
  private factorise(jacobian: Float64Array): number {
    const { matrix, h } = this;
    const n = this.pivots.length;
    for (let i = 0; i < matrix.length; i++) matrix[i] = -h * jacobian[i];
    for (let i = 0; i < n; i++) matrix[i * n + i] += 1 / this.tableau.gamma;
    return factorise(matrix, this.pivots);
  }

  /**
   * A very stiff state is right at the end of a step of any length, so the embedded estimate alone allows steps whose
   * inside is far off. This is the interpolant's defect there, turned into an error by the step's own matrix.
   */
  private interpolationError(theta: number, scale: Float64Array): number {
    this.interpolate(theta, this.inside);
    this.problem.f(this.t + theta * this.h, this.inside, this.defect, this.p);
    return this.filteredDefect(theta, this.defect, scale);
  }

  private filteredDefect(theta: number, slope: Float64Array, scale: Float64Array): number {
    const { defect, start, end, h, constant, linear } = this;
    for (let i = 0; i < defect.length; i++) {
      defect[i] =
        end[i] - start[i] - h * slope[i] + (1 - 2 * theta) * constant[i] + theta * (2 - 3 * theta) * linear[i];
    }
    solveFactorised(this.matrix, this.pivots, defect);
    return scaledNorm(defect, scale);
  }

  private lostStiffness({ jacobian: after }: Linearisation, scale: Float64Array): boolean {
    const before = this.local.jacobian;
    const n = scale.length;
    for (let k = 0; k < before.length; k++) {
      const entry = Math.abs(before[k]);
      if (!(entry > LOST_STIFFNESS * Math.abs(after[k]))) continue;
      if (Math.abs(this.h) * entry * scale[k % n] > LOST_STIFFNESS * scale[Math.floor(k / n)]) return true;
    }
    return false;
  }

  /**
   * Past a kink, or off the steep start of a square root, the old matrix holds the state still and damps the error
   * estimates with it. This measures the defect at the end by the slopes of f there, over a move of one tolerance.
   */
  private errorAtEnd(ahead: Linearisation, scale: Float64Array): number {
    for (let j = 0; j < scale.length; j++) {
      ahead.secantColumn(j, ahead.slope[j] * this.h < 0 ? -scale[j] : scale[j], this.matrix);
    }
    this.factorise(this.matrix);
    return this.filteredDefect(1, ahead.slope, scale);
  }
}

export function stifflyAccurateRosenbrock(tableau: RosenbrockTableau): Stepper {
  const { name, order, errorOrder } = tableau;
  return { name, order, errorOrder, rosenbrock: tableau, bind: (problem) => new RosenbrockStepper(tableau, problem) };
}
