import type { Rhs } from "../problem.js";
import { scaledNorm } from "../vectors.js";
import type { StagePlan } from "./stage-plan.js";

/** One row for each stage. */
export type StageTable = number[] | Float64Array;

/** The vectors of one step. */
export interface StageWork {
  readonly p: Float64Array;
  readonly k: StageTable;
  /** f(t, start). */
  readonly slope: Float64Array;
  readonly start: Float64Array;
  readonly end: Float64Array;
  /** The argument and the result of f at the stage in hand. */
  readonly point: Float64Array;
  readonly rate: Float64Array;
  readonly t: number;
  readonly h: number;
}

/** The arithmetic of a tableau. */
export interface StageCode {
  /** Goes from y and `slope` through the stages that the new state needs. It writes `start`, `k`, `end` and `out`. */
  advance(work: StageWork, f: Rhs, y: Float64Array, out: Float64Array): void;
  /** The scaled error estimate, from stages that are all evaluated. */
  errorNorm(work: StageWork, scale: Float64Array): number;
}

/** Writes h·Σ weights[j]·k[j]. */
export function sumStages({ k, h }: StageWork, weights: readonly number[], out: Float64Array): void {
  const n = out.length;
  for (let i = 0; i < n; i++) {
    let sum = 0;
    // A stage of weight zero may not have been evaluated, and may hold a NaN from a rejected step.
    for (let j = 0; j < weights.length; j++) if (weights[j] !== 0) sum += weights[j] * k[j * n + i];
    out[i] = h * sum;
  }
}

export function storeStage(k: StageTable, stage: number, values: Float64Array): void {
  const n = values.length;
  for (let i = 0; i < n; i++) k[stage * n + i] = values[i];
}

export function evaluateStage(plan: StagePlan, work: StageWork, f: Rhs, stage: number): void {
  const { point, start } = work;
  sumStages(work, plan.a[stage], point);
  for (let i = 0; i < point.length; i++) point[i] += start[i];
  f(work.t + plan.c[stage] * work.h, point, work.rate, work.p);
  storeStage(work.k, stage, work.rate);
}

/** DOP853's blend of two mean squares, which behaves like an estimate of higher order than either. */
export function blendErrors(fine: number, coarse: number): number {
  return fine === 0 ? 0 : fine / Math.sqrt(fine + 0.01 * coarse);
}

export function stageLoops(plan: StagePlan): StageCode {
  const { b, error = [], errorLow } = plan.tableau;
  const norm = (work: StageWork, weights: readonly number[], scale: Float64Array): number => {
    sumStages(work, weights, work.point);
    return scaledNorm(work.point, scale);
  };
  return {
    advance(work, f, y, out) {
      const { start, end } = work;
      start.set(y);
      storeStage(work.k, 0, work.slope);
      for (let stage = 1; stage < plan.stepStages; stage++) evaluateStage(plan, work, f, stage);
      sumStages(work, b, end);
      for (let i = 0; i < end.length; i++) end[i] += start[i];
      out.set(end);
    },
    errorNorm(work, scale) {
      const fine = norm(work, error, scale);
      return errorLow ? blendErrors(fine ** 2, norm(work, errorLow, scale) ** 2) : fine;
    },
  };
}
