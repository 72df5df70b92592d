import {
  type Corrector,
  CorrectorError,
  checkNetwork,
  type InferenceBackend,
  type InferenceSession,
} from "@deep-euler/deep-stepper";
import { foldNetwork } from "../formula/fold-network.js";
import { COLUMN_BYTES, KernelModule } from "../wasm/kernel-module.js";
import { defineNetwork } from "../wasm/network-code.js";
import { laneFormats } from "../wasm/precision.js";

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

function createSession(corrector: Corrector): InferenceSession {
  const network = requireNetwork(corrector);
  const { inputOffset } = network;
  const [inputSize, outputSize] = [inputOffset.length, network.outputScale.length];
  const format = laneFormats.float64;
  const capacity = COLUMN_BYTES / format.bytes;
  const module = new KernelModule();
  const columns = { inputs: module.reserveColumns(inputSize)[0], outputs: module.reserveColumns(outputSize)[0] };
  // The offsets are taken off on the way in. Folded into the biases, a large one would cancel digits.
  const sources = Array.from(inputOffset, (offset, column) => ({ column, offset }));
  const layers = foldNetwork(network, sources, inputSize, 1);
  const code = defineNetwork(module, format, layers, columns);
  module.define(`(param $end i32) ${code.calls}`, "run");
  const instance = module.instantiate();
  code.setWeights(instance, layers);
  const x = instance.view(format, columns.inputs, inputSize * capacity);
  const n = instance.view(format, columns.outputs, outputSize * capacity);
  const { run } = instance.functions;
  return {
    backend: "simd",
    precision: format.precision,
    synchronous: true,
    run(inputs, count, outputs) {
      for (let first = 0; first < count; first += capacity) {
        const lanes = Math.min(capacity, count - first);
        for (let i = 0; i < inputSize; i++) {
          for (let m = 0; m < lanes; m++) x[i * capacity + m] = inputs[(first + m) * inputSize + i] - inputOffset[i];
        }
        run(lanes * format.bytes);
        for (let i = 0; i < outputSize; i++) {
          for (let m = 0; m < lanes; m++) outputs[(first + m) * outputSize + i] = n[i * capacity + m];
        }
      }
    },
    dispose() {},
  };
}

/** Inference in WebAssembly SIMD and float64, with one row in each lane. It needs nothing installed. */
export const simdBackend: InferenceBackend = { name: "simd", load: async (corrector) => createSession(corrector) };
