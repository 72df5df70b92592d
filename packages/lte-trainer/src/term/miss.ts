/** The rows of one solve. Undefined stands for a solve that failed. */
export type Rows = readonly Float64Array[] | undefined;

/** A miss of this many spreads is as bad as a failed solve. The cap lets two poor forecasters still be compared. */
const WORST_MISS = 10;

/** Each state's root-mean-square miss, in its own units. */
export function missByState(
  forecasts: readonly Rows[],
  truths: readonly (readonly Float64Array[])[],
  spreads: Float64Array,
): Float64Array {
  const count = truths.reduce((sum, rows) => sum + rows.length, 0);
  return spreads.map((spread, k) => {
    let sum = 0;
    truths.forEach((rows, i) => {
      rows.forEach((row, j) => {
        const miss = Math.abs((forecasts[i]?.[j]?.[k] ?? Infinity) - row[k]);
        sum += Math.min(Number.isNaN(miss) ? Infinity : miss, WORST_MISS * spread) ** 2;
      });
    });
    return Math.sqrt(sum / count);
  });
}

/** The root mean square over the states, each in units of its spread. */
export function inSpreads(byState: Float64Array, spreads: Float64Array): number {
  return Math.hypot(...byState.map((miss, k) => miss / spreads[k])) / Math.sqrt(spreads.length);
}
