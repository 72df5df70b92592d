import type { Activation } from "./network.js";

export interface ActivationRule {
  value(z: number, alpha?: number): number;
  /** The derivative at z. */
  slope(z: number, alpha?: number): number;
  /** A bound on |slope|, for `alpha` up to 1. */
  readonly lipschitz: number;
}

const GELU_SCALE = Math.sqrt(2 / Math.PI);
const GELU_CUBIC = 0.044715;

const sigmoid = (z: number): number => 1 / (1 + Math.exp(-z));
const geluTanh = (z: number): number => Math.tanh(GELU_SCALE * (z + GELU_CUBIC * z * z * z));

/** What each activation means. Every one passes NaN on, so that a broken state cannot look like a good one. */
export const activations: Readonly<Record<Activation, ActivationRule>> = {
  identity: { value: (z) => z, slope: () => 1, lipschitz: 1 },
  rational: {
    value: (z) => z / (1 + 0.25 * z * z),
    slope: (z) => (1 - 0.25 * z * z) / (1 + 0.25 * z * z) ** 2,
    lipschitz: 1,
  },
  tanh: { value: Math.tanh, slope: (z) => 1 - Math.tanh(z) ** 2, lipschitz: 1 },
  relu: { value: (z) => Math.max(z, 0), slope: (z) => (z > 0 ? 1 : 0), lipschitz: 1 },
  leakyRelu: {
    value: (z, alpha = 0.01) => (z < 0 ? alpha * z : z),
    slope: (z, alpha = 0.01) => (z < 0 ? alpha : 1),
    lipschitz: 1,
  },
  elu: {
    value: (z, alpha = 1) => (z < 0 ? alpha * Math.expm1(z) : z),
    slope: (z, alpha = 1) => (z < 0 ? alpha * Math.exp(z) : 1),
    lipschitz: 1,
  },
  sigmoid: { value: sigmoid, slope: (z) => sigmoid(z) * sigmoid(-z), lipschitz: 0.25 },
  softplus: { value: (z) => Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z))), slope: sigmoid, lipschitz: 1 },
  softsign: { value: (z) => z / (1 + Math.abs(z)), slope: (z) => 1 / (1 + Math.abs(z)) ** 2, lipschitz: 1 },
  silu: { value: (z) => z * sigmoid(z), slope: (z) => sigmoid(z) * (1 + z * sigmoid(-z)), lipschitz: 1.1 },
  gelu: {
    value: (z) => 0.5 * z * (1 + geluTanh(z)),
    slope: (z) => {
      const u = geluTanh(z);
      return 0.5 * (1 + u + z * (1 - u * u) * GELU_SCALE * (1 + 3 * GELU_CUBIC * z * z));
    },
    lipschitz: 1.13,
  },
  sin: { value: Math.sin, slope: Math.cos, lipschitz: 1 },
};
