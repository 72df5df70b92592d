import type { EnsembleResult, EnsembleStatistics } from "@deep-euler/ode-ensemble";
import { alignColumns, counted, countText, errorText, numberText, secondsText } from "./io/format.js";

/** How an ensemble went, in a sentence or two. */
export function describeEnsemble(result: EnsembleResult): string {
  const { count, failures, fallbacks, backend, precision, threads, solveSeconds, observedError: error } = result;
  const mishaps = [
    ...(failures > 0 ? [`${countText(failures)} failed`] : []),
    ...(fallbacks > 0 ? [`${countText(fallbacks)} fell back on a classical method`] : []),
  ];
  const how = `${backend}, ${precision}, ${counted(threads, "thread")}`;
  const ran = `Ran ${counted(count, "member")} in ${secondsText(solveSeconds)} (${how})${mishaps.length > 0 ? `; ${mishaps.join(" and ")}` : ""}.`;
  if (!error || !Number.isFinite(error.max)) return ran;
  const states = `the final states are off by ${errorText(error.median)} (median) and at most ${errorText(error.max)}`;
  const worst = Math.max(...Object.values(error.measures ?? {}).map(({ max }) => max));
  const measures = Number.isFinite(worst) ? `, and the measures by at most ${errorText(worst)}` : "";
  return `${ran} On ${error.members} solved again accurately, ${states}${measures}.`;
}

/** The most outputs whose indices are printed for people. */
const MOST_OUTPUTS = 12;

/** A row of headings, and a row for each of these states or measures. */
export function statisticsRows(
  { mean, std, min, max, quantiles }: EnsembleStatistics,
  names: readonly string[],
): string[][] {
  const row = (name: string): string[] => {
    const middle = quantiles ? ["0.05", "0.5", "0.95"].map((level) => quantiles[name][level]) : [];
    // A narrow spread about a large value needs more digits to show.
    const hidden = Math.floor(Math.log10(Math.abs(mean[name]) / std[name]));
    const digits = Number.isFinite(hidden) ? Math.min(15, Math.max(5, 3 + hidden)) : 5;
    const [centre, ...spread] = [mean[name], min[name], ...middle, max[name]].map((value) => numberText(value, digits));
    return [name, centre, numberText(std[name], 5), ...spread];
  };
  return [["", "Mean", "SD", "Least", ...(quantiles ? ["5%", "Median", "95%"] : []), "Greatest"], ...names.map(row)];
}

/** Tables of the measures and the Sobol indices, for a run that prints no JSON. */
export function describeFindings(result: EnsembleStatistics): string[] {
  const { missing = {}, sensitivity } = result;
  const measures = Object.keys(missing);
  const tables = measures.length > 0 ? [statisticsRows(result, measures)] : [];
  if (sensitivity) {
    const outputs = measures.length > 0 ? measures : Object.keys(sensitivity).slice(0, MOST_OUTPUTS);
    const text = (index: number, [, high]: readonly number[]): string =>
      Number.isFinite(index)
        ? `${index.toFixed(3).replace("-0.000", "0.000")} ± ${(high - index).toFixed(3)}`
        : "no variance";
    const rows = outputs.flatMap((output) =>
      Object.entries(sensitivity[output]).map(([input, { first, total, firstInterval, totalInterval }]) => [
        output,
        input,
        text(first, firstInterval),
        text(total, totalInterval),
      ]),
    );
    tables.push([["Output", "Input", "First order", "Total"], ...rows]);
  }
  return result.count > result.failures ? tables.map((rows) => alignColumns(rows).trimEnd()) : [];
}
