import { type Problem, paramValues, type Solution } from "@deep-euler/ode-core";
import { memberStatuses, NON_FINITE } from "./batch.js";
import type { AdaptiveEngine } from "./engines.js";
import { confine, type MemberModel, memberProblem } from "./member-model.js";

/** A single solve takes a start where the equations are not finite for misuse. Among many members it is one failure. */
export function canStart(problem: Problem): boolean {
  const slope = new Float64Array(problem.y0.length).fill(Number.NaN);
  problem.f(problem.t0, problem.y0, slope, paramValues(problem));
  return problem.y0.every(Number.isFinite) && slope.every(Number.isFinite);
}

/** The position in `memberStatuses` of a failure that a single solve reports. */
export function failureCode(status: string): number {
  return Math.max(NON_FINITE, (memberStatuses as readonly string[]).indexOf(status));
}

/** Solves one member after another in JavaScript. */
export function scalarEngine(model: MemberModel, solveOne: (problem: Problem) => Solution): AdaptiveEngine {
  return {
    advance(batch, members, segment, to) {
      for (const member of members) {
        const problem = confine(memberProblem(model, batch, member), segment, batch.t[member], to);
        if (!canStart(problem)) {
          batch.status[member] = NON_FINITE;
          continue;
        }
        const { success, status, end } = solveOne(problem);
        if (success) {
          batch.y.set(end.y, member * end.y.length);
          batch.t[member] = to;
        } else batch.status[member] = failureCode(status);
      }
    },
  };
}
