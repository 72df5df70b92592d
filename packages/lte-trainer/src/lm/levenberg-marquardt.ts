/** A sum of squared residuals r, with J their derivatives by the parameters, and the linear algebra that suits J. */
export interface LeastSquares {
  readonly residualCount: number;
  /** The factor on each parameter's square in the loss. */
  readonly decay: Float64Array;
  residuals(parameters: Float64Array, out: Float64Array): void;
  /** Where JᵀJ is estimated from random sums of J's rows: the parameters over the number of those sums. Default 0. */
  readonly sketchError?: number;
  /** Computes J and JᵀJ. */
  linearize(parameters: Float64Array): void;
  /** Writes Jᵀ·vector, for the parameters last linearised. */
  pullBack(parameters: Float64Array, vector: Float64Array, out: Float64Array): void;
  /**
   * Factors JᵀJ with the decay and the damping on its diagonal, so that steps slide along the constraints that
   * `gradient` presses against. Returns false if rounding has left that matrix indefinite.
   */
  factorize(damping: number, parameters: Float64Array, gradient: Float64Array): boolean;
  /** Replaces the vector by its product with the inverse of the matrix last factored. */
  solve(vector: Float64Array): void;
  /** Moves parameters back within their constraints. */
  project(parameters: Float64Array): void;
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

export function sumOfSquares(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  return sum;
}

/** Levenberg–Marquardt with geodesic acceleration (Transtrum and Sethna, 2012), repeated for as long as it helps. */
export class LevenbergMarquardt {
  parameters: Float64Array;
  /** With weight decay. */
  loss: number;
  damping: number;
  private residuals: Float64Array;
  private trialResiduals: Float64Array;
  /** Half the slope of the loss, at the parameters last linearised. */
  readonly gradient: Float64Array;
  private linearizedAt?: Float64Array;

  /** `corrections` bounds the rounds of acceleration, each of which costs one set of residuals. */
  constructor(
    private readonly problem: LeastSquares,
    start: Float64Array,
    damping?: number,
    private readonly corrections = MOST_CORRECTIONS,
  ) {
    this.parameters = start;
    this.residuals = new Float64Array(problem.residualCount);
    this.trialResiduals = new Float64Array(problem.residualCount);
    this.gradient = new Float64Array(start.length);
    this.loss = this.evaluate(start, this.residuals);
    // Damping falls with the loss during a fit, so a network that is already good can skip the cautious steps.
    this.damping = Math.max(damping ?? FIRST_DAMPING * Math.min(this.loss, 1), LEAST_DAMPING);
  }

  /** Brings J and `gradient` up to date. The next step uses them, so a test of convergence costs nothing more. */
  linearize(): void {
    const { problem, parameters, gradient } = this;
    problem.linearize(parameters);
    problem.pullBack(parameters, this.residuals, gradient);
    for (let i = 0; i < gradient.length; i++) gradient[i] += problem.decay[i] * parameters[i];
    this.linearizedAt = parameters;
  }

  /** Lowers the loss and returns true, or returns false at a minimum. */
  step(): boolean {
    const trials = this.trials();
    for (;;) {
      const { done, value } = trials.next();
      if (done) return value;
    }
  }

  /** One step, which yields each point before it asks for the residuals there, so that many fits can share their solves. */
  *trials(): Generator<Float64Array, boolean> {
    const { problem, parameters, gradient } = this;
    if (this.linearizedAt !== parameters) this.linearize();
    this.linearizedAt = undefined;
    for (let growth = FIRST_RISE; this.damping < MOST_DAMPING; this.damping *= growth, growth *= 1.5) {
      if (problem.factorize(this.damping, parameters, gradient) && (yield* this.descend())) {
        this.damping = Math.max(this.damping / RELIEF, LEAST_DAMPING);
        return true;
      }
    }
    return false;
  }

  private evaluate(parameters: Float64Array, residuals: Float64Array): number {
    this.problem.residuals(parameters, residuals);
    let loss = sumOfSquares(residuals);
    for (let i = 0; i < parameters.length; i++) loss += this.problem.decay[i] * (parameters[i] * parameters[i]);
    return loss;
  }

  /**
   * The plain step runs straight on where the valley bends. Solving again with the same J and factor, for the residuals
   * found at the step's end, adds the geodesic acceleration; each further round follows the bend to one more order. A
   * round costs a small part of a new JᵀJ.
   */
  private *descend(): Generator<Float64Array, boolean> {
    const { problem, parameters, damping } = this;
    const pull = this.gradient.slice();
    // With an estimated JᵀJ, plain corrections overshoot. These are the heavy-ball weights that suit its spectrum.
    const momentum = problem.sketchError ?? 0;
    const reach = (1 - momentum) ** 2;
    const move = new Float64Array(pull.length);
    let point = parameters;
    let lastLoss = Infinity;
    let lastLength = Infinity;
    for (let round = 0; round <= this.corrections; round++) {
      if (round > 0) {
        problem.pullBack(parameters, point === this.parameters ? this.residuals : this.trialResiduals, pull);
        for (let i = 0; i < pull.length; i++) {
          pull[i] += problem.decay[i] * point[i] + damping * (point[i] - parameters[i]);
        }
      }
      problem.solve(pull);
      const length = Math.sqrt(sumOfSquares(pull));
      if (!(length < CONTRACTION * lastLength)) break;
      point = point.slice();
      for (let i = 0; i < pull.length; i++) {
        move[i] = reach * pull[i] + momentum * move[i];
        point[i] -= move[i];
      }
      problem.project(point);
      yield point;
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
