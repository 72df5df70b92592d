import type { Stepper } from "@deep-euler/ode-core";
import { canCompileWasm, obstacleToKernel, type Target, wasmTarget } from "@deep-euler/ode-kernel/internal";
import { isModel, type Model } from "@deep-euler/ode-lang";
import type { MemberModel } from "../drivers/member-model.js";

export const NO_WEBASSEMBLY = "WebAssembly SIMD is missing here, or the page's content security policy forbids it";

/** The target that a backend compiles kernels for, if it is one that does. */
export function targetOf(backend: unknown): Target | undefined {
  if (backend === undefined || backend === "simd") return wasmTarget;
  return (backend as { readonly target?: Target }).target;
}

/** Why this method cannot be compiled with these equations, if it cannot. */
export function obstacleToFusing({ problem, varied }: MemberModel, method: Stepper): string | undefined {
  if (!isModel(problem)) return "the equations are a JavaScript function, not an .ode model";
  return canCompileWasm() ? obstacleToKernel({ problem, varied }, method) : NO_WEBASSEMBLY;
}

export function fusable(model: MemberModel, method: Stepper): MemberModel<Model> | undefined {
  return obstacleToFusing(model, method) === undefined ? (model as MemberModel<Model>) : undefined;
}
