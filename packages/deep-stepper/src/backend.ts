import type { Corrector } from "./corrector.js";

/** A place to run networks. It is a value that the caller passes in. */
export interface InferenceBackend {
  readonly name: string;
  /** Rejects with an `InputError` that names what is missing when it cannot run this corrector. */
  load(corrector: Corrector): Promise<InferenceSession>;
}

/** One corrector, ready to run. */
export interface InferenceSession {
  readonly backend: string;
  readonly precision: "float32" | "float64";
  /** Whether `run` finishes before it returns. If not, it returns a promise. */
  readonly synchronous: boolean;
  /** Reads `count` rows of raw inputs and writes `count` rows of N. Both arrays may be longer than that. */
  run(inputs: Float64Array, count: number, outputs: Float64Array): void | Promise<void>;
  dispose(): void | Promise<void>;
}
