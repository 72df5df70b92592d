// Bessel functions of whole order. As in XPPAUT, an order's fraction is dropped.
// Formula numbers are those of Abramowitz and Stegun, Handbook of Mathematical Functions.
import { limits } from "./limits.js";

const eulerGamma = 0.5772156649015329;

/** From here on, the terms of Hankel's expansion fall below rounding before they start to grow. */
const asymptoticStart = 25;

export function besselJ(order: number, x: number): number {
  const n = Math.abs(Math.trunc(order));
  if (!(n <= limits.besselOrder) || Number.isNaN(x)) return Number.NaN;
  const sign = n % 2 === 1 && order < 0 !== x < 0 ? -1 : 1;
  const z = Math.abs(x);
  if (z < 1) return sign * powerSeries(n, z, -1);
  // Upward recurrence is stable for J only while the order is below the argument.
  if (z > asymptoticStart && n < z) return sign * recurUpward(n, z, hankel(0, z, 0), hankel(1, z, 0));
  return sign * allOrders(n, z)[n];
}

export function besselY(order: number, x: number): number {
  const n = Math.abs(Math.trunc(order));
  if (!(n <= limits.besselOrder && x >= 0)) return Number.NaN;
  const sign = n % 2 === 1 && order < 0 ? -1 : 1;
  if (x === 0) return -sign * Infinity;
  if (x > asymptoticStart) return sign * recurUpward(n, x, hankel(0, x, 1), hankel(1, x, 1));
  // Neumann's series for Y₀, 9.1.88, and its derivative for Y₁.
  const j = x < 1 ? Float64Array.from({ length: 24 }, (_, k) => powerSeries(k, x, -1)) : allOrders(1, x);
  const logarithm = Math.log(x / 2) + eulerGamma;
  let y0 = logarithm * j[0];
  let y1 = logarithm * j[1] - j[0] / x;
  for (let k = 1; 2 * k + 1 < j.length; k++) {
    const weight = (k % 2 === 1 ? -1 : 1) / k;
    y0 -= 2 * weight * j[2 * k];
    y1 += weight * (j[2 * k - 1] - j[2 * k + 1]);
  }
  return sign * (2 / Math.PI) * recurUpward(n, x, y0, y1);
}

export function besselI(order: number, x: number): number {
  const n = Math.abs(Math.trunc(order));
  return n <= limits.besselOrder && !Number.isNaN(x) ? powerSeries(n, x, 1) : Number.NaN;
}

/** 9.6.10 for I, and with alternating signs 9.1.10 for J. It ends on overflow too, as no term exceeds ∞. */
function powerSeries(n: number, x: number, sign: 1 | -1): number {
  let term = 1;
  for (let k = 1; k <= n; k++) term *= x / (2 * k);
  let sum = term;
  for (let k = 1; Math.abs(term) > 1e-17 * Math.abs(sum); k++) {
    term *= (sign * x * x) / (4 * k * (k + n));
    sum += term;
  }
  return sum;
}

/** J₀, J₁, … to beyond order n, by Miller's downward recurrence, scaled so that J₀ + 2J₂ + 2J₄ + … = 1. */
function allOrders(n: number, x: number): Float64Array {
  const reach = Math.max(n, x);
  const top = Math.ceil(reach + 20 + 12 * Math.cbrt(reach));
  const j = new Float64Array(top + 2);
  j[top] = 1;
  for (let k = top; k > 0; k--) {
    j[k - 1] = ((2 * k) / x) * j[k] - j[k + 1];
    if (Math.abs(j[k - 1]) > 1e200) for (let i = k - 1; i <= top; i++) j[i] *= 1e-200;
  }
  let norm = j[0];
  for (let k = 2; k <= top; k += 2) norm += 2 * j[k];
  return j.map((value) => value / norm);
}

/** 9.2.5 for J (kind 0) and 9.2.6 for Y (kind 1), which lags it by a quarter turn. */
function hankel(n: 0 | 1, x: number, kind: 0 | 1): number {
  if (x === Infinity) return 0;
  let p = 1;
  let q = 0;
  for (let k = 1, term = 1; Math.abs(term) > 1e-17; k++) {
    term *= (4 * n * n - (2 * k - 1) ** 2) / (8 * k * x);
    if (k % 2 === 1) q += k % 4 === 1 ? term : -term;
    else p += k % 4 === 0 ? term : -term;
  }
  const phase = x - ((n + kind) / 2 + 0.25) * Math.PI;
  return Math.sqrt(2 / (Math.PI * x)) * (p * Math.cos(phase) - q * Math.sin(phase));
}

function recurUpward(n: number, x: number, zeroth: number, first: number): number {
  let previous = zeroth;
  let current = first;
  for (let k = 1; k < n && Number.isFinite(current); k++) {
    const next = ((2 * k) / x) * current - previous;
    previous = current;
    current = next;
  }
  return n === 0 ? zeroth : current;
}
