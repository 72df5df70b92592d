import type { FittingResult } from "../results.js";
import { SAME_OPTIMUM } from "../sections/fitting.js";
import { duration, significant, table } from "./format.js";

export function fittingTables({ ours, scipy, growth }: FittingResult): string {
  const race = [...ours, ...scipy].map(({ solver, setting, seconds, offset }) => [
    solver,
    setting,
    duration(seconds),
    `${offset.toExponential(0)}${offset <= SAME_OPTIMUM ? "" : ", missed"}`,
  ]);
  const sizes = growth.map(({ trajectories, rows, seconds, bytes }) => [
    significant(trajectories),
    significant(rows),
    duration(seconds),
    `${significant(bytes / 2 ** 20, 2)} MiB`,
  ]);
  return [
    table(["Fit", "Setting", "Time", "Standard errors from the optimum"], race),
    table(["Trajectories", "Rows", "Time", "Added memory"], sizes),
  ].join("\n\n");
}
