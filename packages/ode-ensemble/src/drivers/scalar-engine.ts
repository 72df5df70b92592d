import { InputError, type Problem, paramValues, type Solution } from "@deep-euler/ode-core";
import { isModel } from "@deep-euler/ode-lang";
import { ENDLESS_EVENTS, endAtEvent, memberStatuses, NON_FINITE } from "./batch.js";
import type { AdaptiveEngine } from "./engines.js";
import { confine, type MemberModel, memberProblem } from "./member-model.js";
import { isPointMeasure } from "./tallies.js";

/** Solves one member over one leg. It resumes and updates `tallies`. */
export type MemberSolver = (problem: Problem, tallies: Float64Array | undefined) => Solution;

/** A single solve takes a start where the equations are not finite for misuse. Among many members it is one failure. */
export function canStart(problem: Problem): boolean {
  const slope = new Float64Array(problem.y0.length).fill(Number.NaN);
  problem.f(problem.t0, problem.y0.slice(), slope, paramValues(problem));
  return problem.y0.every(Number.isFinite) && slope.every(Number.isFinite);
}

/** The position in `memberStatuses` of a failure that a single solve reports. */
export function failureCode(status: string): number {
  return Math.max(NON_FINITE, (memberStatuses as readonly string[]).indexOf(status));
}

/** Undefined where a single solve would refuse this member's values: at its start, or in a reset that gives NaN. */
export function trySolve(problem: Problem, solveIt: () => Solution): Solution | undefined {
  try {
    return solveIt();
  } catch (error) {
    if (error instanceof InputError && (!canStart(problem) || (isModel(problem) && problem.events))) return undefined;
    throw error;
  }
}

/** Solves one member after another in JavaScript. */
export function scalarEngine(model: MemberModel, solveOne: MemberSolver): AdaptiveEngine {
  const { measures = [] } = model.problem;
  const width = 2 * measures.length;
  return {
    advance(batch, members, segment, to) {
      for (const member of members) {
        const problem = confine(memberProblem(model, batch, member), segment, batch.t[member], to);
        const tallies = batch.tallies?.slice(member * width, (member + 1) * width);
        const solution = trySolve(problem, () => solveOne(problem, tallies));
        if (!solution?.success) {
          batch.status[member] = solution?.endlessEvents ? ENDLESS_EVENTS : failureCode(solution?.status ?? "");
          continue;
        }
        const { end, stats } = solution;
        batch.y.set(end.y, member * end.y.length);
        batch.t[member] = to;
        if (solution.status === "event") endAtEvent(batch, member, end.t);
        if (batch.steps) batch.steps[member] += stats.steps + stats.rejected;
        for (const [k, measure] of measures.entries()) {
          if (tallies && !isPointMeasure(measure))
            batch.tallies?.set(tallies.subarray(2 * k, 2 * k + 2), member * width + 2 * k);
        }
      }
    },
  };
}
