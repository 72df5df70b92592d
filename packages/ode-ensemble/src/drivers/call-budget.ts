import type { Problem, Rhs } from "@deep-euler/ode-core";

/** The linear algebra of a stiff step, in calls of `f` for each entry of the Jacobian: n³/3 operations against 25n. */
const STIFF_STEP_CALLS = 1 / 75;

class OverBudget extends Error {}

/** Bounds the calls of `f` in some solves together. Unlike a clock, that gives the same outcome in every run. */
export class CallBudget {
  constructor(private calls: number) {}

  /** The result of `solve`, or undefined if the calls ran out. */
  spend<T>(problem: Problem, solve: (counted: Problem) => T): T | undefined {
    const { f, jacobian, y0 } = problem;
    const counted =
      (inner: Rhs, calls: number): Rhs =>
      (t, y, out, p) => {
        this.calls -= calls;
        if (this.calls < 0) throw new OverBudget();
        inner(t, y, out, p);
      };
    try {
      return solve({
        ...problem,
        f: counted(f, 1),
        jacobian: jacobian && counted(jacobian, y0.length ** 2 * STIFF_STEP_CALLS),
      });
    } catch (error) {
      if (error instanceof OverBudget) return undefined;
      throw error;
    }
  }
}
