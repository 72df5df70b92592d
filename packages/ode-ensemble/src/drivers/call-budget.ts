import type { Problem } from "@deep-euler/ode-core";

class OverBudget extends Error {}

/** Bounds the calls of `f` in some solves together. Unlike a clock, that gives the same outcome in every run. */
export class CallBudget {
  constructor(private calls: number) {}

  /** The result of `solve`, or undefined if the calls ran out. */
  spend<T>(problem: Problem, solve: (counted: Problem) => T): T | undefined {
    const f: Problem["f"] = (t, y, dydt, p) => {
      if (--this.calls < 0) throw new OverBudget();
      problem.f(t, y, dydt, p);
    };
    try {
      return solve({ ...problem, f });
    } catch (error) {
      if (error instanceof OverBudget) return undefined;
      throw error;
    }
  }
}
