import type { Corrector } from "@deep-euler/deep-stepper";
import { readCorrector } from "@deep-euler/lte-onnx";
import { readInput } from "../io/input-file.js";
import { limits } from "../limits.js";

export async function loadCorrector(path: string): Promise<Corrector> {
  return readCorrector(await readInput(path, "corrector", limits.correctorBytes), { file: path });
}
