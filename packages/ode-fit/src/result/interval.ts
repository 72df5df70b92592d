import type { Quantity } from "../data/prepare-experiments.js";
import { LEAST_SPARE_ROWS } from "../estimate/weights.js";
import { student975 } from "./student.js";
import type { Uncertainty } from "./uncertainty.js";

/**
 * Half the width of an entry's 95% interval, in standard errors. `noise` is each quantity's, where it is known.
 *
 * Estimating the noise of several quantities costs twice. An entry is only as sure as the spare rows of the quantities
 * that decide it, which Satterthwaite's degrees of freedom allow for. And a quantity that happens to look quiet gets
 * too much weight, which makes the estimate worse and its standard error smaller: Meier's factor makes up for both.
 */
export function intervalReach(
  { varianceShares, usedRows, freedom }: Uncertainty,
  entry: number,
  quantities: readonly Quantity[],
  noise: readonly (number | undefined)[],
): number {
  if (!noise.includes(undefined)) return student975(Infinity);
  if (quantities.length === 1) return student975(freedom);
  let [inverseFreedom, inflation] = [0, 1];
  for (const [q, share] of varianceShares[entry].entries()) {
    if (noise[q] !== undefined) continue;
    const spare = Math.max(LEAST_SPARE_ROWS, quantities[q].count - usedRows[q]);
    inverseFreedom += share ** 2 / spare;
    inflation += (4 * share * (1 - share)) / spare;
  }
  return Math.sqrt(inflation) * student975(Math.min(freedom, Math.round(1 / inverseFreedom)));
}
