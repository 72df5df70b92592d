import { choice, count, single } from "../flag-spec.js";

export const runningFlags = {
  backend: choice(["js", "simd", "native", "onnxruntime", "tfjs"], "where the network runs"),
  precision: choice(["float32", "float64"], "arithmetic of the kernel (default: follows the accuracy)"),
  threads: single("N", count, "the most threads to use (default: all cores)"),
};
