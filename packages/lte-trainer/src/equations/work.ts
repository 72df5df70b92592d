// Training is budgeted in multiply-adds and not in seconds, so that it gives the same network on any machine.
import type { Family } from "@deep-euler/lte-dataset/internal";
import { fixedGrid, hold } from "@deep-euler/ode-core";
import { SKETCH_ROWS } from "../trajectories/rollout-objective.js";

/** What one core does in a second, which turns work into an estimate for the user. */
export const WORK_PER_SECOND = 5e9;
/** A call of a small model's `f` from JavaScript, with the stepping around it. */
export const CALL_WORK = 500;
/** A multiply-add in plain JavaScript. */
const SCALAR_WORK = 5;

/** What fitting needs to know of the solves. Without a `reference`, `f` counts as that of a small model. */
export type Stepping = Pick<Family, "problem" | "base" | "step"> & {
  readonly reference?: Pick<Family["reference"], "callCost">;
};

/** Steps across the span, a short last one included. */
export function stepCount({ problem }: Stepping, step: number | Family["step"]): number {
  const longest = typeof step === "number" ? step : Math.max(...step.map(Math.abs));
  const { steps, remainder } = fixedGrid(problem.t0, problem.t1, longest);
  return steps + (remainder === 0 ? 0 : 1);
}

/** One step of the base method in JavaScript. An implicit one also forms and factors a Jacobian. */
function baseStepWork({ base, problem, reference }: Stepping): number {
  const size = problem.y0.length;
  const call = CALL_WORK * (reference?.callCost ?? 1);
  if (base === hold) return CALL_WORK;
  return base.tableau ? call * base.tableau.b.length : 4 * call + SCALAR_WORK * size ** 2 * (4 + size / 6);
}

/** Solving so many members with a corrector in JavaScript. */
export function judgingWork(family: Family, parameters: number, members: number): number {
  return members * stepCount(family, family.step) * (baseStepWork(family) + CALL_WORK + SCALAR_WORK * parameters);
}

/** JᵀJ for each row and pair of weights, after its symmetries; and the factorisations of an iteration, per weight cubed. */
const GRAM_WORK = 0.4;
const FACTOR_WORK = 0.4;
/** The passes of an iteration over one row, for each weight, counted at their lower speed. */
const PASS_WORK = 120;

/** One iteration on samples. */
export function sampleIterationWork(parameters: number, rows: number, outputs: number): number {
  return (
    rows * parameters * (GRAM_WORK * parameters + PASS_WORK) + (rows * outputs ** 3) / 2 + FACTOR_WORK * parameters ** 3
  );
}

/** One iteration on whole trajectories: differences and trial solves, derivatives by the weights, and JᵀJ. */
export function trajectoryIterationWork(family: Stepping, parameters: number, tracks: number): number {
  const size = family.problem.y0.length;
  const steps = tracks * stepCount(family, family.step);
  const trialSolves = 6;
  const stepping = (size + trialSolves) * (baseStepWork(family) + 2 * parameters);
  const rows = Math.min(steps * size, 2 * SKETCH_ROWS * parameters);
  return (
    steps * (stepping + 2 * size * (size + 6) * parameters) + (rows / 2 + FACTOR_WORK * parameters) * parameters ** 2
  );
}
