import type { Corrector, InferenceBackend, InferenceSession } from "@deep-euler/deep-stepper";
import type { Target } from "@deep-euler/ode-kernel/internal";
import { createNativeTarget } from "@deep-euler/ode-kernel/internal/native";
import { compiledSession } from "../kernels/simd-backend.js";

let created: Target | undefined;

const backend = {
  name: "native",
  /** Whence a worker imports it, as `nativeBackend`. */
  module: import.meta.url,
  /** Made on first use, so that importing the backend needs neither a compiler nor koffi. */
  get target(): Target {
    created ??= createNativeTarget();
    return created;
  },
  load: async (corrector: Corrector): Promise<InferenceSession> => compiledSession(backend.target, corrector),
};

/** The kernels of the simd backend, compiled as C for this processor. It needs GCC or Clang, and the package koffi. */
export const nativeBackend: InferenceBackend = backend;
