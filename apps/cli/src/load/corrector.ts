import type { Corrector } from "@deep-euler/deep-stepper";
import { readInput } from "../io/input-file.js";
import { limits } from "../limits.js";

export async function loadCorrector(path: string): Promise<Corrector> {
  const { readCorrector } = await import("@deep-euler/lte-onnx");
  return readCorrector(await readInput(path, "corrector", limits.correctorBytes), { file: path });
}
