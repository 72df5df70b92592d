import { quantile } from "@deep-euler/ode-core/sampling";
import { runEnsembleCommand } from "../measure/ensemble-command.js";
import type { Plan } from "../plan.js";
import type { CommandResult } from "../results.js";
import { DEFAULT_PROBLEM, defaultCorrectorFile } from "./default-corrector.js";

/** Time and memory of the command itself, by members and threads. */
export async function runScaling(plan: Plan): Promise<void> {
  const { results, sizes } = plan;
  if (results.scaling) return;
  const flags = ["--corrector", await defaultCorrectorFile(plan)];
  const cases = [1, 10].flatMap((factor) =>
    [1, 2].map((threads) => ({ members: factor * sizes.ensembleMembers, threads })),
  );
  const rounds = Array.from({ length: Math.ceil(sizes.rounds / 3) }, () =>
    cases.map(({ members, threads }) => runEnsembleCommand(DEFAULT_PROBLEM, flags, members, threads)),
  );
  results.scaling = cases.map((_, i) => {
    const at = (key: keyof CommandResult, q: number): number =>
      quantile(
        rounds.map((round) => round[i][key]),
        q,
      );
    return {
      ...rounds[0][i],
      solveSeconds: at("solveSeconds", 0.5),
      wallSeconds: at("wallSeconds", 0.5),
      peakMegabytes: at("peakMegabytes", 1),
    };
  });
}
