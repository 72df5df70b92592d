import type { Rhs } from "../problem.js";
import { combine, scaledNorm } from "../vectors.js";
import type { StagePlan } from "./stage-plan.js";

/** The vectors of one step. k[0] is f(t, start). */
export interface StageWork {
  readonly f: Rhs;
  readonly p: Float64Array;
  readonly k: Float64Array[];
  readonly start: Float64Array;
  readonly end: Float64Array;
  readonly scratch: Float64Array;
  readonly t: number;
  readonly h: number;
}

/** The arithmetic of a tableau. */
export interface StageCode {
  /** Evaluates the stages from 1 to `stepStages`, and writes `end`. */
  advance(work: StageWork): void;
  /** The scaled error estimate, from stages that are all evaluated. */
  errorNorm(work: StageWork, scale: Float64Array): number;
}

export function evaluateStage(plan: StagePlan, work: StageWork, stage: number): void {
  combine(work.scratch, work.start, work.h, plan.a[stage], work.k);
  work.f(work.t + plan.c[stage] * work.h, work.scratch, work.k[stage], work.p);
}

/** DOP853's blend of two estimates, which behaves like one of higher order than either. */
export function blendErrors(fine: number, coarse: number): number {
  return fine === 0 ? 0 : (fine * fine) / Math.sqrt(fine * fine + 0.01 * coarse * coarse);
}

export function stageLoops(plan: StagePlan): StageCode {
  const { b, error = [], errorLow } = plan.tableau;
  const norm = (work: StageWork, weights: readonly number[], scale: Float64Array): number => {
    combine(work.scratch, undefined, work.h, weights, work.k);
    return scaledNorm(work.scratch, scale);
  };
  return {
    advance(work) {
      for (let stage = 1; stage < plan.stepStages; stage++) evaluateStage(plan, work, stage);
      combine(work.end, work.start, work.h, b, work.k);
    },
    errorNorm(work, scale) {
      const fine = norm(work, error, scale);
      return errorLow ? blendErrors(fine, norm(work, errorLow, scale)) : fine;
    },
  };
}
