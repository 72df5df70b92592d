import type { Quantity } from "../data/prepare-tracks.js";
import { type Estimation, misfit, rowCount } from "./estimation.js";

/** No quantity counts as more exact than this share of its size, so that exact data do not get infinite weight. */
const LEAST_NOISE = 1e-6;
/** A quantity with too few rows to show its noise borrows this many rows of the others' relative noise. */
const BORROWED_ROWS = 2;

/** Weights in inverse proportion to these noise levels. Their geometric mean is set by the quantities' spreads alone. */
export function weightsFor(quantities: readonly Quantity[], noise: readonly number[]): Float64Array {
  const total = quantities.reduce((sum, { count }) => sum + count, 0);
  const level = quantities.reduce(
    (sum, { count, spread }, q) => sum + (count * Math.log(noise[q] / spread)) / total,
    0,
  );
  return Float64Array.from(noise, (sigma) => Math.exp(level) / (sigma * Math.sqrt(total)));
}

/** The geometric mean of the weights over all rows. A loss divided by its square is in the units of the measurements. */
export function weightLevel(estimation: Estimation): number {
  const { quantities, weights } = estimation;
  return Math.exp(
    quantities.reduce((sum, { count }, q) => sum + count * Math.log(weights[q]), 0) / rowCount(estimation),
  );
}

/** The sum of squared residuals of each quantity, with no weights. */
export function squaresByQuantity(estimation: Estimation, predictions: readonly Float64Array[]): number[] {
  const squares = estimation.quantities.map(() => 0);
  for (const [index, track] of estimation.tracks.entries()) {
    for (const [row, value] of predictions[index].entries()) {
      squares[track.quantity[row]] += misfit(estimation, track, row, value) ** 2;
    }
  }
  return squares;
}

/** Each quantity's noise, from its residuals. The unknowns use up the same share of each one's rows. */
export function estimateNoise(
  estimation: Estimation,
  predictions: readonly Float64Array[],
  unknowns: number,
): number[] {
  const { quantities } = estimation;
  const total = rowCount(estimation);
  const kept = Math.max(1, total - unknowns) / total;
  const squares = squaresByQuantity(estimation, predictions);
  const relative = quantities.reduce((sum, { spread }, q) => sum + squares[q] / spread ** 2, 0) / (total * kept);
  return quantities.map(({ count, spread, size }, q) => {
    const borrowed = count <= unknowns + BORROWED_ROWS ? BORROWED_ROWS : 0;
    const variance = (squares[q] + borrowed * relative * spread ** 2) / (count * kept + borrowed);
    return Math.max(Math.sqrt(variance), LEAST_NOISE * size);
  });
}
