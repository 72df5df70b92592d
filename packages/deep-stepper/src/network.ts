/** `rational` is z / (1 + z²/4), which is nearly as good as tanh and needs no exp. `gelu` is the tanh form. */
export type Activation =
  | "identity"
  | "rational"
  | "tanh"
  | "relu"
  | "leakyRelu"
  | "elu"
  | "sigmoid"
  | "softplus"
  | "softsign"
  | "silu"
  | "gelu"
  | "sin";

/** activation(W·x + b). */
export interface Layer {
  readonly inputSize: number;
  readonly outputSize: number;
  /** `outputSize` rows of `inputSize`. */
  readonly weights: Float64Array;
  readonly biases: Float64Array;
  readonly activation: Activation;
  /** The negative side's factor in `leakyRelu` (default 0.01) and `elu` (default 1). */
  readonly alpha?: number;
}

/** A feed-forward network as plain data: layers((x − inputOffset) · inputScale) · outputScale + outputOffset. */
export interface Network {
  readonly inputOffset: Float64Array;
  readonly inputScale: Float64Array;
  readonly layers: readonly Layer[];
  readonly outputScale: Float64Array;
  readonly outputOffset: Float64Array;
}
