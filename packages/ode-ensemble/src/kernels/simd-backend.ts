import {
  type Corrector,
  CorrectorError,
  checkNetwork,
  type InferenceBackend,
  type InferenceSession,
} from "@deep-euler/deep-stepper";
import { InputError } from "@deep-euler/ode-core";
import { canCompileWasm, compileNetwork, type Target, wasmTarget } from "@deep-euler/ode-kernel/internal";
import { NO_WEBASSEMBLY } from "./fusable.js";

export function requireNetwork({ network, foreign }: Corrector): NonNullable<Corrector["network"]> {
  if (!network) {
    throw new CorrectorError(
      foreign
        ? `The simd backend lacks the operator ${foreign.operator}, which this corrector uses. Set \`backend\` to onnxruntime.`
        : "The simd backend runs networks, and this corrector has none. Set `backend` to js for one that is a function.",
    );
  }
  checkNetwork(network);
  return network;
}

/** A corrector's network alone, compiled for a target. */
export function compiledSession(target: Target, corrector: Corrector): InferenceSession {
  const run = compileNetwork(target, requireNetwork(corrector));
  return { backend: target.name, precision: "float64", synchronous: true, run, dispose() {} };
}

/** Inference in WebAssembly SIMD and float64, with one row in each lane. It needs nothing installed. */
export const simdBackend: InferenceBackend = {
  name: "simd",
  async load(corrector) {
    if (!canCompileWasm())
      throw new InputError(`The simd backend cannot run: ${NO_WEBASSEMBLY}. Set \`backend\` to js.`);
    return compiledSession(wasmTarget, corrector);
  },
};
