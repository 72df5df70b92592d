import {
  type Corrector,
  CorrectorError,
  checkNetwork,
  type InferenceBackend,
  type InferenceSession,
  type Network,
} from "@deep-euler/deep-stepper";
import * as tf from "@tensorflow/tfjs-core";
import { openEngine } from "./engine.js";
import { checkEngine, type EngineChoice } from "./options.js";
import { PASS_ROWS, predict, type TensorLayer, toTensorLayers } from "./passes.js";

/** Runs networks on TensorFlow.js in float32, on the engine that is the faster for each. */
export const tfjsBackend: InferenceBackend = tfjsBackendOn("auto");

/** `tfjsBackend` with its engine chosen. */
export function tfjsBackendOn(engine: EngineChoice): InferenceBackend {
  checkEngine("tfjsBackendOn", engine);
  return { name: "tfjs", load: (corrector) => load(corrector, engine) };
}

async function load({ network, foreign }: Corrector, choice: EngineChoice): Promise<InferenceSession> {
  if (!network) {
    throw new CorrectorError(
      foreign
        ? `The tfjs backend lacks the operator ${foreign.operator}, which this corrector uses. Set \`backend\` to onnxruntime.`
        : "The tfjs backend runs networks, and this corrector has none. Set `backend` to js.",
    );
  }
  checkNetwork(network);
  const engine = await openEngine(choice, { task: "inference", layers: network.layers });
  let layers: TensorLayer[] = [];
  const tensors = engine.run(() => {
    layers = toTensorLayers(network.layers);
    return layers.flatMap(({ transposed, biases }) => [transposed, biases]);
  });
  return {
    backend: "tfjs",
    precision: "float32",
    synchronous: true,
    run(inputs, count, outputs) {
      for (let first = 0; first < count; first += PASS_ROWS) {
        const rows = Math.min(PASS_ROWS, count - first);
        const scaled = scaleInputs(network, inputs, first, rows);
        writeOutputs(
          network,
          scaled,
          engine.run(() => predict(layers, scaled)),
          outputs.subarray(first * network.outputScale.length),
        );
      }
    },
    dispose: () => tf.dispose(tensors),
  };
}

/** Scaling is done in float64, so that a large offset costs no digits. */
function scaleInputs(
  { inputOffset, inputScale }: Network,
  inputs: Float64Array,
  first: number,
  rows: number,
): Float32Array {
  const width = inputOffset.length;
  const scaled = new Float32Array(rows * width);
  for (let row = 0; row < rows; row++) {
    for (let j = 0; j < width; j++)
      scaled[row * width + j] = (inputs[(first + row) * width + j] - inputOffset[j]) * inputScale[j];
  }
  return scaled;
}

function writeOutputs(
  { inputOffset, outputScale, outputOffset }: Network,
  inputs: Float32Array,
  results: Float32Array,
  outputs: Float64Array,
): void {
  const columns = inputOffset.length;
  const width = outputScale.length;
  for (let row = 0; row < results.length / width; row++) {
    // The wasm kernels clamp their results, which would turn a broken state's NaN into a number.
    let broken = 0;
    for (let j = 0; j < columns; j++) broken += 0 * inputs[row * columns + j];
    for (let j = 0; j < width; j++)
      outputs[row * width + j] = results[row * width + j] * outputScale[j] + outputOffset[j] + broken;
  }
}
