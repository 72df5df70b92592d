import type { BlockNormal } from "../estimate/block-normal.js";
import type { Estimation } from "../estimate/estimation.js";

/** How much the rows of each quantity decide of a fit. */
export interface Influence {
  /** The rows of each quantity that the unknowns use up: the sum of their leverages. */
  readonly usedRows: readonly number[];
  /** For each entry of a point, the share of its variance that comes from each quantity's noise. */
  readonly varianceShares: readonly Float64Array[];
}

/**
 * `inverses` are the blocks of (JᵀJ)⁻¹. An unknown of one experiment is judged by that experiment's rows alone: the
 * others reach it only through the shared unknowns, and following them would take quadratic time.
 */
export function influenceOf(
  { experiments, quantities }: Estimation,
  normal: BlockNormal,
  jacobians: readonly Float64Array[],
  inverses: readonly Float64Array[][],
): Influence {
  const { own, width, size } = normal;
  const usedRows = quantities.map(() => 0);
  const variances = Array.from({ length: size }, () => new Float64Array(quantities.length));
  for (const [index, slopes] of jacobians.entries()) {
    const inverse = inverses[own > 0 ? index : 0];
    for (const [row, q] of experiments[index].quantity.entries()) {
      for (let i = 0; i < width; i++) {
        let response = 0;
        for (let j = 0; j < width; j++) response += inverse[i][j] * slopes[row * width + j];
        usedRows[q] += slopes[row * width + i] * response;
        variances[normal.place(index, i)][q] += response ** 2;
      }
    }
  }
  const varianceShares = variances.map((parts) => {
    const total = parts.reduce((sum, part) => sum + part, 0);
    return parts.map((part) => (total > 0 ? part / total : 0));
  });
  return { usedRows, varianceShares };
}
