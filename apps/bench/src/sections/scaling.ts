import { quantile } from "@deep-euler/ode-core/sampling";
import { runEnsembleCommand } from "../measure/command.js";
import type { Plan } from "../plan.js";
import type { CommandResult } from "../results.js";
import { DEFAULT_PROBLEM, defaultCorrectorFile } from "./default-corrector.js";

const THREADS = [1, 2];
/** A short run spends much of its time warming up, so the first estimate of the members is too low. */
const SIZING_RUNS = 2;

function medianRun(runs: readonly CommandResult[]): CommandResult {
  const median = (key: keyof CommandResult): number =>
    quantile(
      runs.map((run) => run[key]),
      0.5,
    );
  return {
    ...runs[0],
    solveSeconds: median("solveSeconds"),
    wallSeconds: median("wallSeconds"),
    peakMegabytes: Math.max(...runs.map((run) => run.peakMegabytes)),
  };
}

/** The command on one thread and on two, with as many members as one thread solves in `scalingSeconds`. */
export async function runScaling(plan: Plan): Promise<void> {
  const { results, sizes } = plan;
  if (results.scaling) return;
  const flags = ["--corrector", defaultCorrectorFile(plan)];
  let members = sizes.ensembleMembers;
  for (let run = 0; run < SIZING_RUNS; run++) {
    const { solveSeconds } = runEnsembleCommand(DEFAULT_PROBLEM, flags, members, 1);
    const enough = (members * sizes.scalingSeconds) / solveSeconds;
    members = Math.max(sizes.ensembleMembers, Number(enough.toPrecision(2)));
  }
  const rounds = Array.from({ length: Math.ceil(sizes.rounds / 2) }, () =>
    THREADS.map((threads) => runEnsembleCommand(DEFAULT_PROBLEM, flags, members, threads)),
  );
  results.scaling = THREADS.map((_, i) => medianRun(rounds.map((round) => round[i])));
}
