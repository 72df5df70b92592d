import type { Problem, Stepper } from "@deep-euler/ode-core";
import { canCompileWasm, obstacleToKernel, type Target, wasmTarget } from "@deep-euler/ode-kernel/internal";
import { isModel, type Model } from "@deep-euler/ode-lang";
import type { MemberModel } from "../drivers/member-model.js";

export const NO_WEBASSEMBLY = "WebAssembly SIMD is missing here, or the page's content security policy forbids it";

/** The target that a backend compiles kernels for, if it is one that does. */
export function targetOf(backend: unknown): Target | undefined {
  if (backend === undefined || backend === "simd") return wasmTarget;
  return (backend as { readonly target?: Target }).target;
}

/** Finding an obstacle builds the equations, and for a stiff method their Jacobian, so each answer is kept. */
const knownObstacles = new WeakMap<Problem, { method: Stepper; varied: string; obstacle?: string }[]>();

/** Why this method cannot be compiled with these equations, if it cannot. */
export function obstacleToFusing({ problem, varied }: MemberModel, method: Stepper): string | undefined {
  if (!isModel(problem)) return "the equations are a JavaScript function, not an .ode model";
  if (!canCompileWasm()) return NO_WEBASSEMBLY;
  const known = knownObstacles.get(problem) ?? [];
  knownObstacles.set(problem, known);
  const found = known.find((entry) => entry.method === method && entry.varied === String(varied));
  if (found) return found.obstacle;
  const obstacle = obstacleToKernel({ problem, varied }, method);
  known.push({ method, varied: String(varied), obstacle });
  return obstacle;
}

export function fusable(model: MemberModel, method: Stepper): MemberModel<Model> | undefined {
  return obstacleToFusing(model, method) === undefined ? (model as MemberModel<Model>) : undefined;
}
