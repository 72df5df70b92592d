// Formula numbers are those of Abramowitz and Stegun, Handbook of Mathematical Functions.

/** Below this the series is quick, and 1 − erf loses under two digits. Above it the continued fraction is quick. */
const erfSeriesEnd = 1.5;

export function erf(x: number): number {
  if (!(Math.abs(x) < erfSeriesEnd)) return Math.sign(x) * (1 - erfc(Math.abs(x)));
  // 7.1.6, whose terms have one sign.
  let sum = x;
  for (let n = 1, term = x; Math.abs(term) > 1e-17 * Math.abs(sum); n++) {
    term *= (2 * x * x) / (2 * n + 1);
    sum += term;
  }
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

export function erfc(x: number): number {
  if (x < erfSeriesEnd) return 1 - erf(x);
  // 7.1.14, from the tail.
  let denominator = x;
  for (let n = Math.ceil(12 + 240 / (x * x)); n > 0; n--) denominator = x + n / 2 / denominator;
  return Math.exp(-x * x) / (Math.sqrt(Math.PI) * denominator);
}

/** ln |Γ(x)|. */
export function lgamma(x: number): number {
  if (Math.abs(x) === Infinity || (x <= 0 && Number.isInteger(x))) return Infinity;
  if (x === 1 || x === 2) return 0;
  if (x < 0) return Math.log(Math.PI / Math.abs(Math.sin(Math.PI * (x - Math.round(x))))) - lgamma(1 - x);
  // Stirling's series, 6.1.41, after Γ(z + 1) = z·Γ(z) has moved z to where five terms are enough.
  let z = x;
  let product = 1;
  for (; z < 15; z++) product *= z;
  const w = 1 / (z * z);
  const series = (1 / 12 - w * (1 / 360 - w * (1 / 1260 - w * (1 / 1680 - w / 1188)))) / z;
  return (z - 0.5) * Math.log(z) - z + 0.5 * Math.log(2 * Math.PI) + series - Math.log(product);
}
