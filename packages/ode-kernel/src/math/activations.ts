import type { Activation } from "@deep-euler/deep-stepper";
import type { Value, VectorCode } from "../program/vector-code.js";
import { boundedExpm1, exp, log, tanh, wave } from "./elementary.js";

/** activation(z) = outer · spell(inner · z). The two factors cost nothing once they are folded into the weights. */
interface ActivationCode {
  readonly inner?: number;
  readonly outer?: number;
  spell(code: VectorCode, u: Value, alpha?: number): Value;
}

const GELU_SLOPE = -2 * Math.sqrt(2 / Math.PI);

const positivePart = (code: VectorCode, u: Value): Value => code.atLeast(u, code.constant(0));
const negativePart = (code: VectorCode, u: Value): Value => code.atMost(u, code.constant(0));
const overOnePlus = (code: VectorCode, a: Value, b: Value): Value => code.div(a, code.add(b, code.constant(1)));

export const activationCode: Readonly<Record<Activation, ActivationCode>> = {
  identity: { spell: (_, u) => u },
  rational: { inner: 0.5, outer: 2, spell: (code, u) => overOnePlus(code, u, code.mul(u, u)) },
  tanh: { spell: tanh },
  relu: { spell: positivePart },
  leakyRelu: {
    spell: (code, u, alpha = 0.01) =>
      code.add(positivePart(code, u), code.mul(negativePart(code, u), code.constant(alpha))),
  },
  elu: {
    spell: (code, u, alpha = 1) =>
      code.add(positivePart(code, u), code.mul(boundedExpm1(code, negativePart(code, u)), code.constant(alpha))),
  },
  sigmoid: { inner: -1, spell: (code, u) => overOnePlus(code, code.constant(1), exp(code, u)) },
  softplus: {
    spell: (code, u) =>
      code.add(positivePart(code, u), log(code, code.add(exp(code, code.or(u, code.constant(-0))), code.constant(1)))),
  },
  softsign: { spell: (code, u) => overOnePlus(code, u, code.abs(u)) },
  silu: { inner: -1, outer: -1, spell: (code, u) => overOnePlus(code, u, exp(code, u)) },
  gelu: {
    // (1 + tanh v) / 2 = 1 / (1 + e^(−2v))
    spell: (code, u) => {
      const slope = code.add(code.mul(code.mul(u, u), code.constant(0.044715 * GELU_SLOPE)), code.constant(GELU_SLOPE));
      return overOnePlus(code, u, exp(code, code.mul(u, slope)));
    },
  },
  sin: { spell: (code, u) => wave(code, "sin", u) },
};
