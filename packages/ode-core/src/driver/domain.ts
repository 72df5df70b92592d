import type { Problem, Rhs } from "../problem.js";
import { copyInto, copyOf, firstNonFinite } from "../vectors.js";

/** The errors of several steps, and those of other states, can take a state this many times `atol` past 0. */
const MOST_OVERSHOOT = 1e3;

/** Sets to 0 the states that lie just past it, and tells whether there were any. */
export function zeroOvershoots(y: Float64Array, y0: Float64Array, atol: Float64Array): boolean {
  let moved = false;
  for (let i = 0; i < y.length; i++) {
    const reach = MOST_OVERSHOOT * atol[i];
    const overshoot = y0[i] < -reach ? y[i] : -y[i];
    if (!(overshoot > 0 && overshoot <= reach)) continue;
    y[i] = 0;
    moved = true;
  }
  return moved;
}

/**
 * A state that decays to 0 can be carried past it by an error within the tolerance, where a fractional power of it is
 * NaN. The result is `f`, which in that case is evaluated with such states at 0.
 */
export function forgiveOvershoot(f: Rhs, y0: Float64Array, atol: Float64Array): Rhs {
  const held = new Float64Array(y0.length);
  return (t, y, dydt, p) => {
    copyInto(held, y);
    f(t, y, dydt, p);
    if (firstNonFinite(dydt) < 0) return;
    if (zeroOvershoots(held, y0, atol)) f(t, held, dydt, p);
  };
}

/** The first entry of dydt that `f` does not write at this point, or −1. */
export function firstUnwritten({ f }: Problem, t: number, y: Float64Array, p: Float64Array): number {
  const mark = Math.PI * 1e-77;
  const dydt = new Float64Array(y.length).fill(mark);
  f(t, copyOf(y), dydt, p);
  return dydt.indexOf(mark);
}
