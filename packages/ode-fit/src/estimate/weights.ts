import type { Quantity } from "../data/prepare-experiments.js";
import { type Estimation, misfit, rowCount } from "./estimation.js";

/** No quantity counts as more exact than this share of its size, so that exact data do not get infinite weight. */
const LEAST_NOISE = 1e-6;
/** A quantity with fewer rows than this to show its noise makes up the rest with the relative noise of all. */
export const LEAST_SPARE_ROWS = 3;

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
  for (const [index, experiment] of estimation.experiments.entries()) {
    for (const [row, value] of predictions[index].entries()) {
      squares[experiment.quantity[row]] += misfit(estimation, experiment, row, value) ** 2;
    }
  }
  return squares;
}

/**
 * Each quantity's noise, from its residuals. `usedRows` are those of each that the unknowns use up. An exact quantity
 * decides more of them than its share, and would otherwise seem more exact still.
 */
export function estimateNoise(
  estimation: Estimation,
  predictions: readonly Float64Array[],
  usedRows: readonly number[] = [],
): number[] {
  const { quantities } = estimation;
  const spare = quantities.map(({ count }, q) => Math.max(0, count - (usedRows[q] ?? 0)));
  const squares = squaresByQuantity(estimation, predictions);
  const allSpare = Math.max(
    1,
    spare.reduce((a, b) => a + b),
  );
  const relative = quantities.reduce((sum, { spread }, q) => sum + squares[q] / spread ** 2, 0) / allSpare;
  return quantities.map(({ spread, size }, q) => {
    const borrowed = Math.max(0, LEAST_SPARE_ROWS - spare[q]);
    const variance = (squares[q] + borrowed * relative * spread ** 2) / (spare[q] + borrowed);
    return Math.max(Math.sqrt(variance), LEAST_NOISE * size);
  });
}
