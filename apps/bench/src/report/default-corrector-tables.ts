import { CLASSICAL_KERNEL, CORRECTOR, type Results } from "../results.js";
import { fastestOf, fastestPeer } from "./comparisons.js";
import { duration, errorText, percent, ratio, significant, table, timeAndError } from "./format.js";

export function defaultTable(results: Results): string | undefined {
  if (!results.default) return undefined;
  const { entries, trainSeconds, wallSeconds } = results.default;
  const rows = [fastestOf(entries, CORRECTOR), fastestOf(entries, CLASSICAL_KERNEL), fastestPeer(entries)].map(
    (entry) => [entry?.solver, entry?.variant, timeAndError(entry)],
  );
  return `${table(["Solver", "Setting", "Time, error"], rows)}\n\nTraining took ${duration(trainSeconds)}, and the whole command ${duration(wallSeconds)}.`;
}

export function backendTable({ backends }: Results): string | undefined {
  const rows = backends?.map(({ name, seconds, error, unavailable }) => [
    name,
    unavailable ? "not installed" : duration(seconds),
    errorText(error?.p99),
  ]);
  return rows && table(["Backend", "Time per solve", "Error"], rows);
}

export function trainerTable({ trainers }: Results): string | undefined {
  const rows = trainers?.map(({ name, network, seconds, error, cancelled }) => [
    name,
    network,
    `${duration(seconds)}${cancelled ? " (stopped at the cap)" : ""}`,
    errorText(error.p99),
  ]);
  return rows && table(["Trainer", "Hidden layers", "Time", "Error on its own held-out starts"], rows);
}

export function guardText({ guard }: Results): string | undefined {
  if (!guard) return undefined;
  const { guarded, unguarded, inside, outside } = guard;
  return [
    `Inside the trained ranges the guard adds ${percent(guarded.seconds / unguarded.seconds - 1)} to the time, and ${inside.fallbacks} of ${inside.members} members fall back.`,
    `From starts in [0.2, 5]², ${outside.fallbacks} fall back, a solve takes ${duration(outside.seconds)}, and the largest error is ${errorText(outside.error.max)}.`,
  ].join("\n");
}

export function scalingTable({ scaling }: Results): string | undefined {
  const rows = scaling?.map((run) => {
    const alone = scaling.find(({ members, threads }) => members === run.members && threads === 1);
    const time = (key: "solveSeconds" | "wallSeconds"): string =>
      `${duration(run[key])}${alone && alone !== run ? `, ${ratio(alone[key] / run[key])}` : ""}`;
    const memory = `${significant(run.peakMegabytes)} MB`;
    return [significant(run.members), String(run.threads), time("solveSeconds"), time("wallSeconds"), memory];
  });
  return rows && table(["Members", "Threads", "Solving, gain", "Whole command", "Peak memory"], rows);
}
