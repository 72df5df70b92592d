/** A factor that brings `magnitude` near 1. It is a power of two, so multiplying by it rounds nothing. */
export function unitFor(magnitude: number): number {
  return 2 ** Math.min(1000, Math.max(-1000, -Math.round(Math.log2(magnitude))));
}
