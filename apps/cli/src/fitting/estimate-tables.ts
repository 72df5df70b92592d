import type { Estimates, ModelFit } from "@deep-euler/ode-fit";
import { counted, numberText } from "../io/format.js";

type Table = string[][];

/** Enough for any use of an estimate that is read off a screen. */
const DIGITS = 6;

function errorCell(error: number): string {
  return Number.isNaN(error) ? "none" : error === Infinity ? "undetermined" : numberText(error, 4);
}

/** A row for each shared estimate, under a heading. */
export function sharedTable({ estimates, standardErrors, intervals }: Estimates): Table | undefined {
  const rows = Object.entries(estimates).map(([name, value]) => {
    const error = standardErrors[name];
    const interval = Number.isFinite(error) ? intervals[name].map((end) => numberText(end, 4)).join(" to ") : "";
    return [name, numberText(value, DIGITS), errorCell(error), interval];
  });
  return rows.length > 0 ? [["name", "estimate", "standard error", "95% interval"], ...rows] : undefined;
}

/** A row for each trajectory, if they have estimates of their own. */
export function groupTable({ groups }: ModelFit): Table | undefined {
  const names = Object.keys(groups[0].estimates);
  if (groups.length < 2 || names.length === 0) return undefined;
  const rows = groups.map(({ name, estimates, standardErrors, rms }) => [
    name,
    ...names.map((key) => {
      const error = standardErrors[key];
      return `${numberText(estimates[key], DIGITS)} ${Number.isFinite(error) ? `± ${numberText(error, 2)}` : `(${errorCell(error)})`}`;
    }),
    numberText(rms),
  ]);
  return [["trajectory", ...names, "rms"], ...rows];
}

/** How close the fit came, in a sentence. */
export function misfitSentence({ rss, rms, count, groups, quantities }: ModelFit, log: boolean): string {
  const where = groups.length > 1 ? ` in ${counted(groups.length, "trajectory", "trajectories")}` : "";
  const each = Object.entries(quantities).map(([name, quantity]) => `${numberText(quantity.rms, 4)} in ${name}`);
  const sums = each.length > 1 ? `RMS ${each.join(", ")}` : `RSS ${numberText(rss, DIGITS)}, RMS ${numberText(rms, 4)}`;
  return `${sums}${log ? " of the logarithms" : ""}, over ${counted(count, "measurement")}${where}.`;
}
