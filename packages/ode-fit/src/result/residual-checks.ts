import type { Estimate } from "../estimate/estimate.js";
import { misfit } from "../estimate/estimation.js";

/** Neighbouring residuals that are correlated this strongly, and beyond chance, are no independent noise. */
const SERIAL_CORRELATION = 0.5;
const CHANCE_DEVIATIONS = 3;
/** A fit that leaves this share of a quantity's variance has not found its shape, if there are rows enough to tell. */
const UNEXPLAINED = 0.7;
const ROWS_TO_TELL = 8;
/** Residuals below this share of the values are the solver's error or the rounding of the file, and are smooth. */
const ROUNDING = 1e-5;

/** What the residuals say against the model, and against the standard errors. */
export function residualStatements({ estimation }: Estimate, predictions: readonly Float64Array[]): string[] {
  const { experiments, quantities } = estimation;
  const sums = quantities.map(() => ({ squares: 0, products: 0, pairs: 0, vanishing: 0 }));
  for (const [index, experiment] of experiments.entries()) {
    const last = new Map<number, number>();
    for (const [row, value] of predictions[index].entries()) {
      const [q, residual] = [experiment.quantity[row], misfit(estimation, experiment, row, value)];
      sums[q].squares += residual ** 2;
      sums[q].products += residual * (last.get(q) ?? 0);
      sums[q].pairs += Number(last.has(q));
      sums[q].vanishing += Number(quantities[q].logarithmic && value <= 0);
      last.set(q, residual);
    }
  }
  return quantities.flatMap(({ name, count, spread, size }, q) => {
    const { squares, products, pairs, vanishing } = sums[q];
    if (vanishing > 0) {
      return [
        `The model's ${name} is 0 or less in ${vanishing} of the rows, where it has no logarithm. Those rows distort the fit: leave them out, or fit without \`log\`.`,
      ];
    }
    if (squares > UNEXPLAINED * count * spread ** 2 && count >= ROWS_TO_TELL) {
      return [
        `The fit explains little of how ${name} varies. The search may have missed the optimum: check the first guesses and the start time, or give ranges.`,
      ];
    }
    const serial = products / squares;
    const isPattern = serial > Math.max(SERIAL_CORRELATION, CHANCE_DEVIATIONS / Math.sqrt(pairs));
    if (!isPattern || Math.sqrt(squares / count) < ROUNDING * size) return [];
    return [
      `The residuals of ${name} follow a pattern (neighbours are correlated by ${serial.toFixed(2)}). The model may lack something, and the standard errors are too small.`,
    ];
  });
}
