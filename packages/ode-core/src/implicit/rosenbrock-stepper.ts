import { paramValues } from "../define-problem.js";
import type { Problem } from "../problem.js";
import type { BoundStepper, Stepper } from "../stepper.js";
import type { RosenbrockTableau } from "../tableau.js";
import { allocateVectors, combine, copyInto, scaledNorm } from "../vectors.js";
import { Linearisation } from "./linearisation.js";
import { checkImplicitSize, factorise, solveFactorised } from "./lu.js";

function bindRosenbrock(tableau: RosenbrockTableau, problem: Problem): BoundStepper {
  const n = problem.y0.length;
  checkImplicitSize(tableau.name, n);
  const p = paramValues(problem);
  const local = new Linearisation(problem, p);
  const matrix = new Float64Array(n * n);
  const pivots = new Int32Array(n);
  const u = allocateVectors(tableau.c.length, n);
  const last = u[u.length - 1];
  const [start, end, inside, defect] = allocateVectors(4, n);
  const [constant, linear] = tableau.dense;
  const taken = { t: Number.NaN, h: Number.NaN };

  const interpolate = (theta: number, out: Float64Array): void => {
    for (let i = 0; i < n; i++) {
      let bend = 0;
      for (let j = 0; j < constant.length; j++) bend += (constant[j] + theta * linear[j]) * u[j][i];
      out[i] = start[i] + theta * (end[i] - start[i] + (1 - theta) * bend);
    }
  };

  /**
   * A very stiff state is right at the end of a step of any length, so the embedded estimate alone allows steps whose
   * inside is far off. This is the interpolant's defect there, turned into an error by the step's own matrix.
   */
  const interpolationError = (theta: number, scale: Float64Array): number => {
    interpolate(theta, inside);
    problem.f(taken.t + theta * taken.h, inside, defect, p);
    for (let i = 0; i < n; i++) defect[i] = end[i] - start[i] - taken.h * defect[i];
    combine(defect, defect, 1 - 2 * theta, constant, u);
    combine(defect, defect, theta * (2 - 3 * theta), linear, u);
    solveFactorised(matrix, pivots, defect);
    return scaledNorm(defect, scale);
  };

  return {
    slope: local.slope,
    interpolationDegree: 3,
    step(t, y, h, out) {
      copyInto(start, y);
      taken.t = t;
      taken.h = h;
      local.update(t, y, h);
      // The system is multiplied through by h, so that a tiny or zero step does not overflow.
      for (let i = 0; i < matrix.length; i++) matrix[i] = -h * local.jacobian[i];
      for (let i = 0; i < n; i++) matrix[i * n + i] += 1 / tableau.gamma;
      factorise(matrix, pivots);
      for (let stage = 0; stage < u.length; stage++) {
        const increment = u[stage];
        combine(end, start, 1, tableau.a[stage], u);
        if (stage === 0) copyInto(increment, local.slope);
        else problem.f(t + tableau.c[stage] * h, end, increment, p);
        const drift = tableau.timeWeights[stage] * h;
        for (let i = 0; i < n; i++) increment[i] = h * (increment[i] + drift * local.timeSlope[i]);
        combine(increment, increment, 1, tableau.coupling[stage], u);
        solveFactorised(matrix, pivots, increment);
      }
      for (let i = 0; i < n; i++) end[i] += last[i];
      copyInto(out, end);
    },
    // Two points, since the leading term of that error vanishes at the middle.
    errorNorm: (scale) =>
      Math.max(scaledNorm(last, scale), interpolationError(0.25, scale), interpolationError(0.75, scale)),
    interpolate,
  };
}

export function stifflyAccurateRosenbrock(tableau: RosenbrockTableau): Stepper {
  const { name, order, errorOrder } = tableau;
  return { name, order, errorOrder, rosenbrock: tableau, bind: (problem) => bindRosenbrock(tableau, problem) };
}
