import { type SquareLayout, solveCholesky } from "./cholesky.js";
import type { Regularizer } from "./regularizer.js";
import { view, type Workspace } from "./workspace.js";

/** A sum of squared residuals r, with J their derivatives by the parameters. */
export interface Objective {
  readonly space: Workspace;
  readonly residualCount: number;
  readonly normal: SquareLayout;
  readonly factor: SquareLayout;
  residuals(parameters: Float64Array, out: Float64Array): void;
  /** Writes JᵀJ into `normal`. */
  linearize(parameters: Float64Array): void;
  /** Writes Jᵀ·vector, for the parameters last linearised. */
  pullBack(parameters: Float64Array, vector: Float64Array, out: Float64Array): void;
  /** Replaces `factor` by its Cholesky factor, if it has one. */
  factorize(): boolean;
}

/** The first damping, as a share of the loss. */
const FIRST_DAMPING = 1e-2;
/** Damping falls faster than it first rises, which keeps steps bold in long valleys. */
const RELIEF = 3;
const FIRST_RISE = 2;
const MOST_CORRECTIONS = 10;
/** Each correction must be shorter than this share of the last, or the step has left the range of its J. */
const CONTRACTION = 0.75;
const LEAST_DAMPING = 1e-17;
/** Damping at which a step is far below rounding, so that failing to descend means a minimum. */
const MOST_DAMPING = 1e8;
/** How much stiffer than the damped matrix's largest entry an active constraint is. */
const CONSTRAINT_STIFFNESS = 1e3;

export function sumOfSquares(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  return sum;
}

/** Levenberg–Marquardt with geodesic acceleration (Transtrum and Sethna, 2012), repeated for as long as it helps. */
export class Minimizer {
  parameters: Float64Array;
  /** With weight decay. */
  loss: number;
  damping: number;
  private residuals: Float64Array;
  private trialResiduals: Float64Array;
  private readonly gradient: Float64Array;

  constructor(
    private readonly objective: Objective,
    private readonly regularizer: Regularizer,
    start: Float64Array,
    damping?: number,
  ) {
    this.parameters = start;
    this.residuals = new Float64Array(objective.residualCount);
    this.trialResiduals = new Float64Array(objective.residualCount);
    this.gradient = new Float64Array(start.length);
    this.loss = this.evaluate(start, this.residuals);
    // Damping falls with the loss during a fit, so a network that is already good can skip the cautious steps.
    this.damping = Math.max(damping ?? FIRST_DAMPING * Math.min(this.loss, 1), LEAST_DAMPING);
  }

  /** Lowers the loss and returns true, or returns false at a minimum. */
  step(): boolean {
    const { objective, parameters, gradient } = this;
    objective.linearize(parameters);
    objective.pullBack(parameters, this.residuals, gradient);
    for (let i = 0; i < gradient.length; i++) gradient[i] += this.regularizer.decay[i] * parameters[i];
    for (let growth = FIRST_RISE; this.damping < MOST_DAMPING; this.damping *= growth, growth *= 1.5) {
      if (this.factorize() && this.descend()) {
        this.damping = Math.max(this.damping / RELIEF, LEAST_DAMPING);
        return true;
      }
    }
    return false;
  }

  private evaluate(parameters: Float64Array, residuals: Float64Array): number {
    this.objective.residuals(parameters, residuals);
    let loss = sumOfSquares(residuals);
    for (let i = 0; i < parameters.length; i++) loss += this.regularizer.decay[i] * parameters[i] ** 2;
    return loss;
  }

  private factorize(): boolean {
    const { space, normal, factor } = this.objective;
    const { size, stride } = normal;
    const matrix = view(space, factor.address, size * stride);
    matrix.set(view(space, normal.address, size * stride));
    let largest = 0;
    for (let i = 0; i < size; i++) {
      matrix[i * stride + i] += this.damping + this.regularizer.decay[i];
      largest = Math.max(largest, matrix[i * stride + i]);
    }
    this.regularizer.hold(this.parameters, this.gradient, (i, j, sign) => {
      matrix[i * stride + j] += sign * CONSTRAINT_STIFFNESS * largest;
    });
    return this.objective.factorize();
  }

  /**
   * The plain step runs straight on where the valley bends. Solving again with the same J and factor, for the residuals
   * found at the step's end, adds the geodesic acceleration; each further round follows the bend to one more order. A
   * round costs a small part of a new JᵀJ.
   */
  private descend(): boolean {
    const { objective, parameters, regularizer, damping } = this;
    const pull = this.gradient.slice();
    let point = parameters;
    let lastLoss = Infinity;
    let lastLength = Infinity;
    for (let round = 0; round <= MOST_CORRECTIONS; round++) {
      if (round > 0) {
        objective.pullBack(parameters, point === this.parameters ? this.residuals : this.trialResiduals, pull);
        for (let i = 0; i < pull.length; i++) {
          pull[i] += regularizer.decay[i] * point[i] + damping * (point[i] - parameters[i]);
        }
      }
      solveCholesky(objective.space, objective.factor, pull);
      const length = Math.sqrt(sumOfSquares(pull));
      if (!(length < CONTRACTION * lastLength)) break;
      point = point.slice();
      for (let i = 0; i < pull.length; i++) point[i] -= pull[i];
      regularizer.project(point);
      const loss = this.evaluate(point, this.trialResiduals);
      if (!(loss < lastLoss)) break;
      [lastLoss, lastLength] = [loss, length];
      if (loss >= this.loss) continue;
      this.parameters = point;
      this.loss = loss;
      [this.residuals, this.trialResiduals] = [this.trialResiduals, this.residuals];
    }
    return this.parameters !== parameters;
  }
}
