import { type Problem, referenceSolve, type Solution, type Stepper } from "@deep-euler/ode-core";

/** An adaptive solve of the model across one step, which keeps its dense output when asked. */
export type ClassicalFlow = (t: number, y: Float64Array, h: number, dense?: boolean) => Solution;

export function classicalFlow(problem: Problem, base: Stepper, rtol?: number): ClassicalFlow {
  // A base that is no explicit tableau was chosen for stiffness, which need not be found out again in every step.
  const method = !base.tableau && base.errorOrder !== undefined ? base : undefined;
  const [first, last] = [Math.min(problem.t0, problem.t1), Math.max(problem.t0, problem.t1)];
  return (t, y, h, dense = false) => {
    // t + h can round to just past the end of the span, where `f` may not be defined.
    const inside = Math.max(first, Math.min(last, t + h));
    const t1 = Math.abs(inside - (t + h)) <= 1e-9 * Math.abs(h) ? inside : t + h;
    return referenceSolve({ ...problem, t0: t, t1, y0: y }, { rtol, method, dense });
  };
}
