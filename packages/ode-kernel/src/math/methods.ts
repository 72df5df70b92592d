import { hold, linearlyImplicitEuler, type Stepper } from "@deep-euler/ode-core";
import type { LaneFormat } from "../program/lane-format.js";
import type { Equations } from "./equations.js";
import type { Term } from "./operations.js";
import { linearlyImplicitStep, rosenbrockStep } from "./rosenbrock.js";
import { rungeKuttaStep } from "./runge-kutta.js";
import { LU_INSTRUCTION_LENGTH } from "./sparse-lu.js";
import type { Step, StepAlgebra, Vector } from "./step.js";

/** What a kernel needs to know of a method. */
export interface KernelMethod {
  /** Evaluations of f in a step. */
  readonly stages: number;
  /** Vectors that a step multiplies by a weight. */
  readonly weights: number;
  /** Whether it factorises a matrix, and solves with it in each stage. */
  readonly implicit: boolean;
  fixedStep(algebra: StepAlgebra, format: LaneFormat, y: Vector, h: Term): Step;
}

const countWeights = (...rows: (readonly number[])[]): number => rows.flat().filter((weight) => weight !== 0).length;

/** Undefined for a stepper that is only code. */
export function kernelMethod(method: Stepper): KernelMethod | undefined {
  const { tableau, rosenbrock } = method;
  if (tableau) {
    return {
      stages: tableau.a.length,
      weights: countWeights(...tableau.a, tableau.b),
      implicit: false,
      fixedStep: (algebra, _, y, h) => rungeKuttaStep(algebra, tableau, y, h),
    };
  }
  if (rosenbrock) {
    return {
      stages: rosenbrock.c.length,
      weights: countWeights(...rosenbrock.a, ...rosenbrock.coupling),
      implicit: true,
      fixedStep: (algebra, format, y, h) => rosenbrockStep(algebra, rosenbrock, format, y, h),
    };
  }
  if (method === linearlyImplicitEuler)
    return { stages: 1, weights: 1, implicit: true, fixedStep: linearlyImplicitStep };
  if (method !== hold) return undefined;
  return { stages: 0, weights: 0, implicit: false, fixedStep: (_algebra, _format, y) => ({ stages: [], next: y }) };
}

/** About how many operations each state adds to the judging of a step. */
const OPERATIONS_PER_STATE = 12;

/** About how many operations the code of one step has: written out in full, and with loops for its stages. */
export function codeSizes(
  equations: Equations,
  { stages, weights, implicit }: KernelMethod,
): { unrolled: number; looped: number } {
  const states = equations.slopes.length;
  const slope = equations.countOperations();
  const entries = implicit ? equations.linearisation().rows.flatMap((row) => [...row.values()]) : [];
  const looped = slope + equations.countOperations(entries) + entries.length + OPERATIONS_PER_STATE * states;
  const plan = implicit ? equations.luPlan() : undefined;
  const elimination = plan ? (plan.factorise.length + stages * plan.solve.length) / LU_INSTRUCTION_LENGTH : 0;
  return { looped, unrolled: looped + (stages - 1) * slope + 2 * (weights * states + elimination) };
}
