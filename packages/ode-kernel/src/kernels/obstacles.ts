import type { Stepper } from "@deep-euler/ode-core";
import { limits } from "../limits.js";
import { Equations, type KernelModel } from "../math/equations.js";
import { codeSizes, kernelMethod } from "../math/methods.js";

/** Why this method cannot be compiled with these equations, if it cannot. Of two alternatives, the explicit one must. */
export function obstacleToKernel(model: KernelModel, given: Stepper): string | undefined {
  const { name } = given;
  const method = kernelMethod(given.alternatives?.explicit ?? given);
  if (!method) return `${name} is neither an explicit Runge–Kutta method nor a Rosenbrock method`;
  const equations = new Equations(model, { adaptive: true });
  const tooLong = (operations: number): string | undefined =>
    operations <= limits.codeOperations
      ? undefined
      : `a step of ${name} on this model has about ${operations} operations, and the limit for one kernel is ${limits.codeOperations}`;
  // The explicit part goes first, because a model that is too long for it would take long to differentiate.
  const obstacle = tooLong(codeSizes(equations, { ...method, implicit: false }).looped);
  if (obstacle !== undefined || !method.implicit) return obstacle;
  if (equations.luPlan(limits.factorOperations)) return tooLong(codeSizes(equations, method).looped);
  return `a factorisation for ${name} on this model takes more operations than the limit for one kernel, ${limits.factorOperations}`;
}
