import type { InferenceBackend } from "@deep-euler/deep-stepper";
import type { Problem } from "@deep-euler/ode-core";
import { isModel } from "@deep-euler/ode-lang";
import type { Flags } from "../flags/catalog.js";
import { note } from "../io/messages.js";

export async function loadBackend(name: NonNullable<Flags["backend"]>): Promise<InferenceBackend> {
  switch (name) {
    case "js":
      return (await import("@deep-euler/deep-stepper")).jsBackend;
    case "simd":
      return (await import("@deep-euler/ode-ensemble")).simdBackend;
    case "native":
      return (await import("@deep-euler/ode-ensemble/native")).nativeBackend;
    case "onnxruntime":
      return (await import("@deep-euler/lte-onnx/runtime")).onnxRuntimeBackend;
    case "tfjs":
      return (await import("@deep-euler/lte-trainer/tfjs")).tfjsBackend;
  }
}

/** Compiling takes a second or a few, so a shorter run has little to gain. */
const SECONDS_WORTH_COMPILING = 10;
/** Until then the pace is that of code that V8 has yet to optimise, on fewer threads. */
const SECONDS_TO_JUDGE = 3;

/** Gives a function of the share done, which says once, if a run of the WebAssembly kernel is long, that native is faster. */
export function nativeHint(problem: Problem, { backend }: Flags): (share: number) => void {
  const started = performance.now();
  let isDue = backend === undefined && isModel(problem) && process.platform !== "win32";
  return (share) => {
    const seconds = (performance.now() - started) / 1000;
    if (!isDue || seconds < SECONDS_TO_JUDGE || seconds < SECONDS_WORTH_COMPILING * share) return;
    isDue = false;
    note(
      "This is a long run. --backend native is faster, often 2 to 3 times; it needs a C compiler and the package koffi.",
    );
  };
}
