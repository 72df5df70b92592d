import type { InferenceBackend } from "@deep-euler/deep-stepper";
import type { Flags } from "../flags/catalog.js";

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
