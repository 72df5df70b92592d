import { type SquareLayout, solveCholesky } from "./cholesky.js";
import { type LeastSquares, LevenbergMarquardt } from "./levenberg-marquardt.js";
import type { Regularizer } from "./regularizer.js";
import { view, type Workspace } from "./workspace.js";

export { sumOfSquares } from "./levenberg-marquardt.js";

/** A sum of squared residuals whose dense JᵀJ lies in the memory of the SIMD kernels. */
export interface Objective extends Pick<LeastSquares, "residualCount" | "sketchError" | "residuals" | "pullBack"> {
  readonly space: Workspace;
  readonly normal: SquareLayout;
  readonly factor: SquareLayout;
  /** Writes JᵀJ into `normal`. */
  linearize(parameters: Float64Array): void;
  /** Replaces `factor` by its Cholesky factor, if it has one. */
  factorize(): boolean;
}

/** How much stiffer than the damped matrix's largest entry an active constraint is. */
const CONSTRAINT_STIFFNESS = 1e3;

function regularized(objective: Objective, regularizer: Regularizer): LeastSquares {
  return {
    residualCount: objective.residualCount,
    sketchError: objective.sketchError,
    decay: regularizer.decay,
    residuals: (parameters, out) => objective.residuals(parameters, out),
    linearize: (parameters) => objective.linearize(parameters),
    pullBack: (parameters, vector, out) => objective.pullBack(parameters, vector, out),
    factorize(damping, parameters, gradient) {
      const { space, normal, factor } = objective;
      const { size, stride } = normal;
      const matrix = view(space, factor.address, size * stride);
      matrix.set(view(space, normal.address, size * stride));
      let largest = 0;
      for (let i = 0; i < size; i++) {
        matrix[i * stride + i] += damping + regularizer.decay[i];
        largest = Math.max(largest, matrix[i * stride + i]);
      }
      regularizer.hold(parameters, gradient, (i, j, sign) => {
        matrix[i * stride + j] += sign * CONSTRAINT_STIFFNESS * largest;
      });
      return objective.factorize();
    },
    solve: (vector) => solveCholesky(objective.space, objective.factor, vector),
    project: (parameters) => regularizer.project(parameters),
  };
}

/** Levenberg–Marquardt on a network's weights. */
export class Minimizer extends LevenbergMarquardt {
  constructor(objective: Objective, regularizer: Regularizer, start: Float64Array, damping?: number) {
    super(regularized(objective, regularizer), start, damping);
  }
}
