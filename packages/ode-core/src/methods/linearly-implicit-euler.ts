import { paramValues } from "../define-problem.js";
import { Linearisation } from "../implicit/linearisation.js";
import { checkImplicitSize, factorise, solveFactorised } from "../implicit/lu.js";
import type { Problem } from "../problem.js";
import type { BoundStepper, Stepper } from "../stepper.js";
import { allocateVectors } from "../vectors.js";

const NAME = "linear-implicit";

function bind(problem: Problem): BoundStepper {
  const n = problem.y0.length;
  checkImplicitSize(NAME, n);
  const local = new Linearisation(problem, paramValues(problem));
  const matrix = new Float64Array(n * n);
  const pivots = new Int32Array(n);
  const [start, change] = allocateVectors(2, n);
  const interpolate = (theta: number, out: Float64Array): void => {
    for (let i = 0; i < n; i++) out[i] = start[i] + theta * change[i];
  };
  return {
    slope: local.slope,
    interpolationDegree: 1,
    step(t, y, h, out) {
      local.moveTo(t, y, h);
      for (let i = 0; i < matrix.length; i++) matrix[i] = -h * local.jacobian[i];
      for (let i = 0; i < n; i++) {
        matrix[i * n + i] += 1;
        start[i] = y[i];
        change[i] = h * local.slope[i];
      }
      factorise(matrix, pivots);
      solveFactorised(matrix, pivots, change);
      interpolate(1, out);
    },
    interpolate,
  };
}

/** Order 1, fixed steps: y₊ = y + (I − hJ)⁻¹·h·f(t, y). A base that is stable on stiff problems. */
export const linearlyImplicitEuler: Stepper = { name: NAME, order: 1, bind };
