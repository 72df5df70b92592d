import { choice, count, single } from "../flag-spec.js";
import { duration, listOf, nonEmpty, nonNegative, positive } from "../values.js";

export const trainingFlags = {
  base: single("M", nonEmpty, "the method to correct (default: euler)"),
  samples: single("N", count, "number of samples from reference solves"),
  dataset: single("F", nonEmpty, "train on samples that the dataset command saved"),
  tol: single("E", positive, "search for the fastest solver whose 99th-percentile error is at most E"),
  budget: single("SECONDS", duration, "time for the --tol search (default: 120)"),
  target: single("E", positive, "without --tol: the 99th-percentile error at which lm stops (default: 3e-5)"),
  hidden: single("N,N", listOf(count), "sizes of the hidden layers"),
  activation: single("NAME", nonEmpty, "activation of the hidden layers, such as rational, tanh or relu"),
  inputs: single("LIST", listOf(nonEmpty), "the network's columns: t, t+dt, dt, a state, x', a parameter or a number"),
  trainer: choice(["lm", "tfjs"], "Levenberg–Marquardt, or Adam on TensorFlow.js (default: lm)"),
  recipe: choice(["paper"], "the paper's network, inputs, pairs, loss and optimiser"),
  refine: single("F.onnx", nonEmpty, "continue from this corrector's network"),
  iterations: single("N", count, "most iterations of lm, or epochs of tfjs"),
  weightDecay: single("X", nonNegative, "penalty on the sum of squared weights"),
  weightClip: single("X", positive, "keep every weight within ±X"),
  weightNorm: single("X", positive, "keep every layer's ∞-norm at or below X"),
  engine: choice(["auto", "node", "wasm"], "node demands @tensorflow/tfjs-node (default: auto)"),
  loss: choice(["l1", "l2"], "mean absolute or mean squared error"),
  learningRate: single("X", positive, "Adam's learning rate"),
  batchSize: single("N", count, "samples in a minibatch"),
  schedule: choice(["constant", "cosine", "exponential"], "how the learning rate falls (default: cosine)"),
  patience: single("N", count, "stop after this many epochs with no gain on held-out samples"),
};

export const TFJS_FLAGS = ["engine", "loss", "learningRate", "batchSize", "schedule", "patience"] as const;
export const WEIGHT_FLAGS = ["weightDecay", "weightClip", "weightNorm"] as const;
