// Plain loops: for the few states of most models, the typed arrays' own methods cost several times more.

export function copyInto(out: Float64Array, source: Float64Array): void {
  for (let i = 0; i < source.length; i++) out[i] = source[i];
}

export function copyOf(source: Float64Array): Float64Array {
  const out = new Float64Array(source.length);
  copyInto(out, source);
  return out;
}

export function sameValues(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** The index of the first NaN or infinity, or −1. */
export function firstNonFinite(values: Float64Array): number {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return i;
  return -1;
}

export function largestMagnitude(values: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

/** The root mean square of values / scale. */
export function scaledNorm(values: Float64Array, scale: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) {
    const ratio = values[i] / scale[i];
    sum += ratio * ratio;
  }
  return Math.sqrt(sum / values.length);
}

/** out = base + factor·Σ weights[j]·terms[j]. `out` may be `base`; no base means zero. */
export function combine(
  out: Float64Array,
  base: Float64Array | undefined,
  factor: number,
  weights: readonly number[],
  terms: readonly Float64Array[],
): void {
  for (let i = 0; i < out.length; i++) {
    let sum = 0;
    // A term of weight zero may not have been evaluated, and may hold a NaN from a rejected step.
    for (let j = 0; j < weights.length; j++) if (weights[j] !== 0) sum += weights[j] * terms[j][i];
    out[i] = base ? base[i] + factor * sum : factor * sum;
  }
}

export function allocateVectors(count: number, length: number): Float64Array[] {
  const vectors: Float64Array[] = [];
  for (let i = 0; i < count; i++) vectors.push(new Float64Array(length));
  return vectors;
}
