import type { Activation } from "@deep-euler/deep-stepper";
import * as tf from "@tensorflow/tfjs-core";

export interface TensorActivation {
  value(z: tf.Tensor, alpha?: number): tf.Tensor;
  /** A quicker `value` that is as good in absolute terms, which is all that training needs. */
  quickValue?(z: tf.Tensor): tf.Tensor;
  /** The derivative at z, where the value is h. */
  slope(z: tf.Tensor, h: tf.Tensor, alpha?: number): tf.Tensor;
}

const GELU_SCALE = Math.sqrt(2 / Math.PI);
const GELU_CUBIC = 0.044715;

const line = (x: tf.Tensor, slope: number, intercept: number): tf.Tensor => tf.add(tf.mul(x, slope), intercept);
const square = (x: tf.Tensor): tf.Tensor => tf.mul(x, x);
const logistic = (s: tf.Tensor): tf.Tensor => tf.sub(s, square(s));
const negativePart = (z: tf.Tensor): tf.Tensor => tf.minimum(z, 0);
/** (1 + tanh u) / 2 is the sigmoid of 2u. */
const geluGate = (z: tf.Tensor): tf.Tensor =>
  tf.sigmoid(tf.mul(z, line(square(z), 2 * GELU_SCALE * GELU_CUBIC, 2 * GELU_SCALE)));

/** deep-stepper's activations, spelled for tensors. The wasm backend's sigmoid is vectorised, and its tanh is not. */
export const tensorActivations: Readonly<Record<Activation, TensorActivation>> = {
  identity: { value: (z) => z, slope: () => tf.scalar(1) },
  rational: {
    value: (z) => tf.div(z, line(square(z), 0.25, 1)),
    slope: (z) => tf.div(line(square(z), -0.25, 1), square(line(square(z), 0.25, 1))),
  },
  tanh: {
    value: (z) => tf.tanh(z),
    quickValue: (z) => line(tf.sigmoid(tf.mul(z, 2)), 2, -1),
    slope: (_z, h) => tf.sub(1, square(h)),
  },
  relu: { value: (z) => tf.relu(z), slope: (z) => tf.step(z) },
  leakyRelu: {
    value: (z, alpha = 0.01) => tf.add(tf.relu(z), tf.mul(negativePart(z), alpha)),
    slope: (z, _h, alpha = 0.01) => line(tf.step(z), 1 - alpha, alpha),
  },
  elu: {
    value: (z, alpha = 1) => tf.add(tf.relu(z), tf.mul(tf.expm1(negativePart(z)), alpha)),
    slope: (z, h, alpha = 1) => tf.add(tf.step(z), tf.mul(tf.sub(1, tf.step(z)), tf.add(h, alpha))),
  },
  sigmoid: { value: (z) => tf.sigmoid(z), slope: (_z, h) => logistic(h) },
  softplus: {
    value: (z) => tf.add(tf.relu(z), tf.log1p(tf.exp(tf.mul(tf.abs(z), -1)))),
    slope: (z) => tf.sigmoid(z),
  },
  softsign: { value: (z) => tf.div(z, tf.add(tf.abs(z), 1)), slope: (_z, h) => square(tf.sub(1, tf.abs(h))) },
  silu: {
    value: (z) => tf.mul(z, tf.sigmoid(z)),
    slope: (z, h) => tf.add(h, tf.mul(tf.sigmoid(z), tf.sub(1, h))),
  },
  gelu: {
    value: (z) => tf.mul(z, geluGate(z)),
    slope(z) {
      const gate = geluGate(z);
      const inner = line(square(z), 6 * GELU_SCALE * GELU_CUBIC, 2 * GELU_SCALE);
      return tf.add(gate, tf.mul(tf.mul(z, logistic(gate)), inner));
    },
  },
  sin: { value: (z) => tf.sin(z), slope: (z) => tf.cos(z) },
};
