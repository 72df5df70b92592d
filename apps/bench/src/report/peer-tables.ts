import { NPM_PEERS, OUR_PACKAGE } from "../contenders/javascript-solvers.js";
import { SCIPY } from "../contenders/start-contender.js";
import { HEADLINE_TOLERANCE, SINGLE_SOLVE_TOLERANCES } from "../plan.js";
import { textbookProblems } from "../problems.js";
import type { Results } from "../results.js";
import { bestOwnSetting, entriesAt, fastestOf, fastestPeer, geometricMean, speedup } from "./comparisons.js";
import { duration, ratio, table } from "./format.js";

/** The adaptive methods of `solve` that get a column. The second is its default. */
const OWN_METHODS = ["dop853", "tsit5"];

/** A solver that missed the tolerance on some problem has no mean. */
export function peerTable(results: Results): string | undefined {
  const races = textbookProblems
    .map(({ name }) => entriesAt(results, name, HEADLINE_TOLERANCE))
    .filter((entries) => entries.length > 0);
  if (races.length === 0) return undefined;
  const solvers = [OUR_PACKAGE, ...NPM_PEERS, SCIPY];
  const means = solvers.map((solver) =>
    geometricMean(races.map((entries) => fastestOf(entries, solver)?.seconds ?? Number.NaN)),
  );
  return table(solvers, [means.map((mean) => duration(mean || undefined))]);
}

export function singleSolveTable(results: Results): string | undefined {
  const raced = textbookProblems.filter(({ name }) => results.race[name]);
  if (raced.length === 0) return undefined;
  const gains = raced.map(({ name }) =>
    SINGLE_SOLVE_TOLERANCES.flatMap((tolerance) => {
      const entries = entriesAt(results, name, tolerance);
      const own = entries.filter(({ solver }) => solver === OUR_PACKAGE);
      const ours = [bestOwnSetting(own), ...OWN_METHODS.map((method) => own.find(({ variant }) => variant === method))];
      return ours.map((entry) => speedup(fastestPeer(entries), entry));
    }),
  );
  const header = SINGLE_SOLVE_TOLERANCES.flatMap((tolerance) => [
    `Best at ${tolerance.toExponential()}`,
    ...OWN_METHODS,
  ]);
  const columns = header.map((_, column) => gains.map((row) => row[column]));
  return table(
    ["", ...header],
    [
      ["Geometric mean", ...columns.map((values) => ratio(geometricMean(values)))],
      ["Least", ...columns.map((values) => ratio(Math.min(...values)))],
    ],
  );
}
