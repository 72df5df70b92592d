import type { Layer, Network } from "@deep-euler/deep-stepper";
import type { Context } from "./operator.js";
import type { Step } from "./value.js";

type Scaling = Omit<Extract<Step, { kind: "scale" }>, "kind">;

function unscaled(width: number): Scaling {
  return { scale: new Float64Array(width).fill(1), offset: new Float64Array(width) };
}

function compose(first: Scaling, second: Scaling): Scaling {
  return {
    scale: first.scale.map((value, i) => value * second.scale[i]),
    offset: first.offset.map((value, i) => value * second.scale[i] + second.offset[i]),
  };
}

function identityMatrix(width: number): Float64Array {
  const matrix = new Float64Array(width * width);
  for (let i = 0; i < width; i++) matrix[i * width + i] = 1;
  return matrix;
}

/** The matrix as a layer that also does the scaling in front of it. */
function toLayer(matrix: Float64Array, { scale, offset }: Scaling): Layer {
  const inputSize = scale.length;
  const outputSize = matrix.length / inputSize;
  const biases = new Float64Array(outputSize);
  for (let i = 0; i < matrix.length; i++) biases[Math.floor(i / inputSize)] += matrix[i] * offset[i % inputSize];
  return {
    inputSize,
    outputSize,
    weights: matrix.map((weight, i) => weight * scale[i % inputSize]),
    biases,
    activation: "identity",
  };
}

function scaleOutputs(layer: Layer, { scale, offset }: Scaling): Layer {
  const weights = layer.weights.map((weight, i) => weight * scale[Math.floor(i / layer.inputSize)]);
  return { ...layer, weights, biases: layer.biases.map((bias, i) => bias * scale[i] + offset[i]) };
}

/**
 * Packs steps into layers. Scaling between layers is folded into their weights. Scaling of the inputs stays apart,
 * since a large offset that is folded in costs digits in float32.
 */
export function assemble(steps: readonly Step[], width: number, context: Context): Network {
  const layers: Layer[] = [];
  const inputOffset = new Float64Array(width);
  const inputScale = new Float64Array(width).fill(1);
  let pending = unscaled(width);

  const addLayer = (matrix?: Float64Array): void => {
    const { scale, offset } = pending;
    context.reserve(matrix?.length ?? scale.length ** 2);
    if (layers.length === 0 && !scale.includes(0)) {
      inputOffset.set(offset.map((value, i) => 0 - value / scale[i]));
      inputScale.set(scale);
      pending = unscaled(width);
    }
    const layer = toLayer(matrix ?? identityMatrix(scale.length), pending);
    layers.push(layer);
    pending = unscaled(layer.outputSize);
  };
  /** Makes sure that the last layer is linear, and has done all scaling so far. */
  const flush = (): Layer => {
    if (layers.at(-1)?.activation !== "identity") addLayer();
    const layer = scaleOutputs(layers[layers.length - 1], pending);
    pending = unscaled(layer.outputSize);
    return layer;
  };

  for (const step of steps) {
    if (step.kind === "scale") pending = compose(pending, step);
    else if (step.kind === "matrix") addLayer(step.weights);
    else {
      const layer = { ...flush(), activation: step.activation };
      layers[layers.length - 1] = step.alpha === undefined ? layer : { ...layer, alpha: step.alpha };
    }
  }
  if (layers.length === 0) addLayer();
  return { inputOffset, inputScale, layers, outputScale: pending.scale, outputOffset: pending.offset };
}
