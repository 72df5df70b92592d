import type { Layer } from "@deep-euler/deep-stepper";
import * as tf from "@tensorflow/tfjs-core";
import { tensorActivations } from "./activations.js";

// Everything here runs inside `Engine.run`. No product uses a transpose flag: on the wasm backend that is six times
// slower than an explicit transpose. TensorFlow.js's own gradients use the flags, so the backward pass is written out.

export interface TensorLayer extends Pick<Layer, "activation" | "alpha"> {
  /** One row for each output, as in `Layer`. */
  readonly weights: tf.Tensor;
  readonly transposed: tf.Tensor;
  readonly biases: tf.Tensor;
}

export interface LayerGradient {
  readonly weights: ArrayLike<number>;
  readonly biases: ArrayLike<number>;
}

/** Rows in one pass that needs no gradient. It bounds the memory of the hidden layers. */
export const PASS_ROWS = 1024;

export function toTensorLayers(layers: readonly Layer[]): TensorLayer[] {
  return layers.map(({ weights, biases, inputSize, outputSize, activation, alpha }) => {
    const matrix = tf.tensor2d(new Float32Array(weights), [outputSize, inputSize]);
    return {
      weights: matrix,
      transposed: tf.transpose(matrix),
      biases: tf.tensor1d(new Float32Array(biases)),
      activation,
      alpha,
    };
  });
}

function toRows(inputs: Float32Array, layers: readonly TensorLayer[]): tf.Tensor {
  const width = layers[0].transposed.shape[0];
  return tf.tensor2d(inputs, [inputs.length / width, width]);
}

/** The outputs of the layers, for rows that are scaled already. */
export function predict(layers: readonly TensorLayer[], inputs: Float32Array): Float32Array {
  return tf.tidy(() => {
    let h = toRows(inputs, layers);
    for (const { transposed, biases, activation, alpha } of layers) {
      h = tensorActivations[activation].value(tf.add(tf.matMul(h, transposed), biases), alpha);
    }
    return h.dataSync<"float32">();
  });
}

/** The gradient of a loss, given as the map from the outputs to its derivative with respect to them. */
export function backpropagate(
  layers: readonly TensorLayer[],
  inputs: Float32Array,
  lossSlope: (outputs: Float32Array) => Float32Array,
): LayerGradient[] {
  const values = [toRows(inputs, layers)];
  const sums = layers.map(({ transposed, biases, activation, alpha }, l) => {
    const z = tf.add(tf.matMul(values[l], transposed), biases);
    const { value, quickValue = value } = tensorActivations[activation];
    values.push(quickValue(z, alpha));
    return z;
  });
  const outputs = values[layers.length];
  const gradients: LayerGradient[] = [];
  let delta = tf.tensor(lossSlope(outputs.dataSync<"float32">()), outputs.shape);
  for (let l = layers.length - 1; l >= 0; l--) {
    const { weights, activation, alpha } = layers[l];
    delta = tf.mul(delta, tensorActivations[activation].slope(sums[l], values[l + 1], alpha));
    const byUnit = tf.transpose(delta);
    gradients[l] = { weights: tf.matMul(byUnit, values[l]).dataSync(), biases: tf.sum(byUnit, 1).dataSync() };
    if (l > 0) delta = tf.matMul(delta, weights);
  }
  return gradients;
}
