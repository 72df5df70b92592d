import compile from "watr/compile";
import type { Kernels } from "./kernels.js";
import { wasmDialect } from "./wasm-dialect.js";
import { writeKernels } from "./write-kernels.js";

const modules = new Map<boolean, WebAssembly.Module>();

/** Instances share one compiled module, and with it the engine's optimised code. */
export function loadWasmKernels(memory: WebAssembly.Memory): Kernels {
  const shared = !(memory.buffer instanceof ArrayBuffer);
  let module = modules.get(shared);
  if (!module) {
    const text = `(module (import "lm" "memory" (memory 1 ${shared ? "65536 shared" : ""})) ${writeKernels(wasmDialect)})`;
    module = new WebAssembly.Module(compile(text) as BufferSource);
    modules.set(shared, module);
  }
  return new WebAssembly.Instance(module, { lm: { memory } }).exports as unknown as Kernels;
}
