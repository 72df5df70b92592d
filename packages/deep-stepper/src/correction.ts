// The corrected step is y₊ = base(y) + h^(p+1)·N(inputs), where p is the base method's order. Its target R is the N
// that would make the step exact. Every engine and trainer takes the formula from here, and the inputs from inputs.ts.
import type { BoundStepper } from "@deep-euler/ode-core";

/** The power of the step that multiplies N. It is 1 for `hold`, whose order is 0. */
export function correctionPower(order: number): number {
  return order + 1;
}

/** What multiplies N in a step of the signed size h. */
export function correctionFactor(order: number, h: number): number {
  return h ** correctionPower(order);
}

/** Writes R = (yEnd − one step of the method from y) / h^(order + 1), which is what a corrector learns. */
export function truncationError(
  method: BoundStepper,
  order: number,
  t: number,
  y: Float64Array,
  h: number,
  yEnd: ArrayLike<number>,
  out: Float64Array,
): void {
  method.step(t, y, h, out);
  const factor = correctionFactor(order, h);
  for (let i = 0; i < y.length; i++) out[i] = (yEnd[i] - out[i]) / factor;
}
