import type { Activation } from "@deep-euler/deep-stepper";

/** Applies an ONNX operator to values and plain numbers. */
export type Apply<T> = (op: string, ...operands: (T | number)[]) => T;

export const DEFAULT_ALPHA: Readonly<Partial<Record<Activation, number>>> = { leakyRelu: 0.01, elu: 1 };

/**
 * Each activation in operators that ONNX Runtime has in float64. That rules out Elu, LeakyRelu, Softplus, Softsign and
 * Gelu, and also z·Sigmoid(z), which its optimiser fuses into a float32 kernel. Stored files depend on these spellings.
 */
export const spellings: Readonly<Record<Activation, <T>(op: Apply<T>, z: T, alpha: T | number) => T>> = {
  identity: (_op, z) => z,
  rational: (op, z) => op("Div", z, op("Add", op("Mul", op("Mul", z, z), 0.25), 1)),
  tanh: (op, z) => op("Tanh", z),
  relu: (op, z) => op("Relu", z),
  leakyRelu: (op, z, alpha) => op("Add", op("Relu", z), op("Mul", op("Min", z, 0), alpha)),
  elu: (op, z, alpha) => op("Add", op("Relu", z), op("Mul", op("Sub", op("Exp", op("Min", z, 0)), 1), alpha)),
  sigmoid: (op, z) => op("Sigmoid", z),
  softplus: (op, z) => op("Add", op("Relu", z), op("Log", op("Add", op("Exp", op("Neg", op("Abs", z))), 1))),
  softsign: (op, z) => op("Div", z, op("Add", op("Abs", z), 1)),
  silu: (op, z) => op("Div", z, op("Add", op("Exp", op("Neg", z)), 1)),
  gelu: (op, z) => {
    const cubic = op("Add", z, op("Mul", op("Mul", op("Mul", z, z), z), 0.044715));
    return op("Mul", z, op("Add", op("Mul", op("Tanh", op("Mul", cubic, Math.sqrt(2 / Math.PI))), 0.5), 0.5));
  },
  sin: (op, z) => op("Sin", z),
};
