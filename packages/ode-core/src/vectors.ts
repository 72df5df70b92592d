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

export function allocateVectors(count: number, length: number): Float64Array[] {
  const vectors: Float64Array[] = [];
  for (let i = 0; i < count; i++) vectors.push(new Float64Array(length));
  return vectors;
}

const BLANK: number[] = [];
while (BLANK.length < 256) BLANK.push(Number.NaN);

/** NaNs in an ordinary array, which V8 makes several times faster than a typed one. A short solve feels that. */
export function plainVector(length: number): number[] {
  return length <= BLANK.length ? BLANK.slice(0, length) : Array.from({ length }, () => Number.NaN);
}
