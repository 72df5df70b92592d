import type { Problem, Stepper } from "@deep-euler/ode-core";
import { isModel, type Model } from "@deep-euler/ode-lang";
import type { MemberModel } from "../drivers/member-model.js";
import { countOperations } from "../formula/runge-kutta-step.js";
import { limits } from "../limits.js";

/** Why this method cannot be compiled with these equations, if it cannot. */
export function obstacleToFusing(problem: Problem, { name, tableau }: Stepper): string | undefined {
  if (!isModel(problem)) return "the equations are a JavaScript function, not an .ode model";
  if (!tableau) return `${name} is not an explicit Runge–Kutta method`;
  const operations = countOperations(problem.graph, tableau);
  if (operations <= limits.fusedOperations) return undefined;
  return `a step of ${name} on this model takes about ${operations} operations, and the limit for one kernel is ${limits.fusedOperations}`;
}

export function fusable(model: MemberModel, method: Stepper): MemberModel<Model> | undefined {
  return obstacleToFusing(model.problem, method) === undefined ? (model as MemberModel<Model>) : undefined;
}
