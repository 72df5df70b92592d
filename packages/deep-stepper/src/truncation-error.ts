import type { BoundStepper } from "@deep-euler/ode-core";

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
  const scale = h ** (order + 1);
  for (let i = 0; i < y.length; i++) out[i] = (yEnd[i] - out[i]) / scale;
}
