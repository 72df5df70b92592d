import type { InferenceBackend, InferenceSession } from "./backend.js";
import { checkNetwork } from "./check-network.js";
import type { Corrector } from "./corrector.js";
import { CorrectorError } from "./errors.js";
import { networkEvaluator } from "./evaluate-network.js";

function rowFunction({ network, evaluate, foreign }: Corrector): (inputs: Float64Array, out: Float64Array) => void {
  if (network) {
    checkNetwork(network);
    return networkEvaluator(network);
  }
  if (evaluate) return evaluate;
  throw new CorrectorError(
    foreign
      ? `The js backend lacks the operator ${foreign.operator}, which this corrector uses. Set \`backend\` to onnxruntime.`
      : "The corrector has nothing to evaluate. Give it a network or an evaluate function.",
  );
}

export function jsSession(corrector: Corrector): InferenceSession {
  const evaluate = rowFunction(corrector);
  const size = corrector.network?.outputScale.length ?? corrector.info.model?.states.length;
  const row = new Float64Array(corrector.info.inputs.length);
  const result = size === undefined ? undefined : new Float64Array(size);
  return {
    backend: "js",
    precision: "float64",
    synchronous: true,
    run(inputs, count, outputs) {
      if (count === 1) return evaluate(inputs, outputs);
      if (!result) {
        throw new CorrectorError(
          "A corrector that is a function needs info.model to run in batches. See identifyModel.",
        );
      }
      for (let m = 0; m < count; m++) {
        for (let i = 0; i < row.length; i++) row[i] = inputs[m * row.length + i];
        evaluate(row, result);
        for (let i = 0; i < result.length; i++) outputs[m * result.length + i] = result[i];
      }
    },
    dispose() {},
  };
}

/** Inference in plain JavaScript and float64. It needs nothing installed. */
export const jsBackend: InferenceBackend = { name: "js", load: async (corrector) => jsSession(corrector) };
