import { quantile } from "@deep-euler/ode-core/sampling";
import { HEADLINE_TOLERANCE } from "../plan.js";
import { CORRECTOR, type Results } from "../results.js";
import { fastestOf, speedup } from "./comparisons.js";
import { duration, errorText, percent, ratio, significant, table } from "./format.js";

export function machineText({ machine, settings, race }: Results): string {
  const peers = Object.entries(machine.peers).map(([name, version]) => `${name} ${version}`);
  const spreads = Object.values(race).flatMap((entries) => entries.map(({ spread }) => spread));
  return [
    settings.quick ? "**This was a quick run, whose figures mean nothing.**" : "",
    `Measured on ${machine.date}: ${machine.cpu}, ${machine.cores} cores, Node ${machine.node}, seed ${settings.seed}.`,
    `Peers: ${peers.join(", ")}.`,
    `The search had ${settings.budget} s for ${HEADLINE_TOLERANCE.toExponential()} and ${settings.otherBudget} s for the other tolerances; \`train --tol\` gives it 120 s by default.`,
    spreads.length > 0
      ? `Between rounds, a time's quartiles lay ${percent(quantile(spreads, 0.5))} apart in the median.`
      : "",
  ]
    .filter(Boolean)
    .join("\n");
}

export function defaultTable(results: Results): string | undefined {
  if (!results.default) return undefined;
  const { entries, trainSeconds } = results.default;
  const ours = fastestOf(entries, CORRECTOR);
  const best = [...new Set(entries.map(({ solver }) => solver))]
    .flatMap((solver) => fastestOf(entries, solver) ?? [])
    .sort((a, b) => a.seconds - b.seconds);
  const rows = best.map((entry) => [
    entry.solver,
    entry.variant,
    errorText(entry.error.p99),
    duration(entry.seconds),
    ratio(speedup(entry, ours)),
  ]);
  return `Training took ${duration(trainSeconds)}.\n\n${table(["Solver", "Setting", "Error", "Time", "Against the corrector's time"], rows)}`;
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

export function guardTable({ guard }: Results): string | undefined {
  if (!guard) return undefined;
  const { guarded, unguarded, inside, outside } = guard;
  const share = ({ fallbacks, members }: typeof inside): string => `${fallbacks} of ${members}`;
  return `${table(
    ["Starts", "Guard", "Time per solve", "Fell back"],
    [
      ["trained box", "off", duration(unguarded.seconds), undefined],
      ["trained box", "fallback", duration(guarded.seconds), share(inside)],
      ["[0.2, 5]²", "fallback", duration(outside.seconds), share(outside)],
    ],
  )}\n\nInside the box the guard adds ${percent(guarded.seconds / unguarded.seconds - 1)} to the time. From [0.2, 5]² the largest error was ${errorText(outside.error.max)}.`;
}

export function scalingTable({ scaling }: Results): string | undefined {
  const rows = scaling?.map(({ members, threads, solveSeconds, wallSeconds, peakMegabytes }) => {
    const alone = scaling.find((run) => run.members === members && run.threads === 1);
    const gain = alone && threads > 1 ? ratio(alone.solveSeconds / solveSeconds) : undefined;
    return [
      significant(members),
      String(threads),
      duration(solveSeconds),
      gain,
      duration(wallSeconds),
      `${significant(peakMegabytes)} MB`,
    ];
  });
  return rows && table(["Members", "Threads", "Solving", "Against one thread", "Whole command", "Peak memory"], rows);
}
