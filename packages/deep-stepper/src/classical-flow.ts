import { type Problem, paramValues, referenceSolve, type Solution, type Stepper } from "@deep-euler/ode-core";

export type StepPath = Pick<Solution, "status" | "success" | "message" | "end" | "at">;

/**
 * A reference solve of the model across one step, which keeps its dense output when asked. It applies no event: it
 * passes over them, or ends at the first.
 */
export type ClassicalFlow = (t: number, y: Float64Array, h: number, dense?: boolean, endsAtEvent?: boolean) => StepPath;

export function classicalFlow(problem: Problem, base: Stepper, rtol?: number): ClassicalFlow {
  // A base that is no explicit tableau was chosen for stiffness, which need not be found out again in every step.
  const method = !base.tableau && base.errorOrder !== undefined ? base : undefined;
  const [first, last] = [Math.min(problem.t0, problem.t1), Math.max(problem.t0, problem.t1)];
  const p = paramValues(problem);
  const slope = new Float64Array(problem.y0.length);
  const plain = { ...problem, events: undefined, measures: undefined, schedule: undefined };
  const stops = problem.events?.map(({ when, direction }) => ({ when, direction, terminal: true }));
  return (t, y, h, dense = false, endsAtEvent = false) => {
    // A solve takes this for a bad start, but in the middle of the caller's solve it is a failure.
    problem.f(t, y.slice(), slope, p);
    if (!slope.every(Number.isFinite)) {
      const message = `At t = ${t}, the equations give NaN or infinity.`;
      return { status: "non-finite", success: false, message, end: { t, y }, at: () => y };
    }
    // t + h can round to just past the end of the span, where `f` may not be defined.
    const inside = Math.max(first, Math.min(last, t + h));
    const t1 = Math.abs(inside - (t + h)) <= 1e-9 * Math.abs(h) ? inside : t + h;
    return referenceSolve(
      { ...plain, events: endsAtEvent ? stops : undefined, t0: t, t1, y0: y },
      { rtol, method, dense, save: "end" },
    );
  };
}
