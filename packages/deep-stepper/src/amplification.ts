import { defineProblem, InputError, type ProblemSpec, type Stepper } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";

export interface AmplificationOptions {
  /** Default: the problem's start. */
  readonly t?: number;
  readonly y?: ArrayLike<number>;
  /** Default: the stepper's own. */
  readonly step?: number;
}

const SQUARINGS = 40;

/** The largest |eigenvalue|, as the limit of ‖A^k‖^(1/k). Squaring reaches a large k, and needs no complex numbers. */
function spectralRadius(matrix: Float64Array, size: number): number {
  let power = matrix;
  let logRadius = 0;
  for (let k = 0; k < SQUARINGS; k++) {
    const norm = power.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
    if (!(norm > 0 && Number.isFinite(norm))) return norm;
    logRadius += Math.log(norm) / 2 ** k;
    const unit = power.map((value) => value / norm);
    power = unit.map((_, at) => {
      const column = at % size;
      let sum = 0;
      for (let j = 0; j < size; j++) sum += unit[at - column + j] * unit[j * size + column];
      return sum;
    });
  }
  return Math.exp(logRadius);
}

/**
 * The factor by which repeated steps like this one grow a small perturbation: the spectral radius of the step's
 * Jacobian, by central differences. Below 1, it decays. Turn a corrected stepper's guard off to measure the network.
 */
export function stepAmplification(stepper: Stepper, spec: ProblemSpec, options: AmplificationOptions = {}): number {
  checkOptions("stepAmplification", options, ["t", "y", "step"]);
  const problem = defineProblem({ ...spec, y0: options.y ?? spec.y0 });
  const { t = problem.t0, step = stepper.defaultStep } = options;
  if (!step || !Number.isFinite(step)) throw new InputError(`stepAmplification needs a \`step\`, and got ${step}.`);
  const h = problem.t1 < problem.t0 ? -Math.abs(step) : step;
  const bound = stepper.bind(problem);
  const size = problem.y0.length;
  const largest = Math.max(...problem.y0.map(Math.abs)) || 1;
  const jacobian = new Float64Array(size * size);
  const end = new Float64Array(size);
  for (let column = 0; column < size; column++) {
    const delta = 1e-5 * (Math.abs(problem.y0[column]) || largest);
    for (const sign of [1, -1]) {
      const y = problem.y0.slice();
      y[column] += sign * delta;
      bound.step(t, y, h, end);
      if (bound.failure) return Number.NaN;
      for (let row = 0; row < size; row++) jacobian[row * size + column] += (sign * end[row]) / (2 * delta);
    }
  }
  return spectralRadius(jacobian, size);
}
