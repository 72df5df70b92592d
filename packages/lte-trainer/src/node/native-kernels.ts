import { NativeCompiler, printPrelude } from "@deep-euler/ode-kernel/internal/native";
import type { KernelLoader, Kernels } from "../lm/kernels.js";
import { KERNEL_PARAMS, writeKernels } from "../lm/write-kernels.js";
import { cDialect, parameterTypes } from "./c-dialect.js";

/** Lines and rows are padded for vectors of at most this many bytes. */
const WIDEST_VECTOR = 32;

let loader: KernelLoader | undefined;

/** Compiles the kernels as C, once. Throws an InputError with the remedy if there is no compiler, or no koffi. */
export function compileNativeKernels(): KernelLoader {
  if (loader) return loader;
  const compiler = new NativeCompiler();
  const bytes = Math.min(compiler.vectorBytes(), WIDEST_VECTOR);
  const library = compiler.load(`${printPrelude(bytes)}\n${writeKernels(cDialect(bytes / 8))}\n`);
  const entries = Object.entries(KERNEL_PARAMS).map(
    ([name, params]) => [name, library.func(`lm_${name}`, "void", ["void *", ...parameterTypes(params)])] as const,
  );
  loader = ({ buffer }) => {
    // The view is passed, and not its address, so that the memory lives as long as any of the functions.
    const memory = new Uint8Array(buffer);
    const bound = entries.map(([name, entry]) => [name, entry.bind(undefined, memory)]);
    return Object.fromEntries(bound) as Kernels;
  };
  return loader;
}
