import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { quantile } from "@deep-euler/ode-core/sampling";
import type { Plan } from "../plan.js";
import { modelFile } from "../problems.js";
import type { CommandResult } from "../results.js";
import { DEFAULT_PROBLEM, defaultCorrectorFile, runDefaultCorrector } from "./default-corrector.js";

const COMMAND = fileURLToPath(new URL("../../../cli/dist/main.js", import.meta.url));
const PEAK_MEMORY = new URL("../measure/peak-memory.js", import.meta.url).href;

function runEnsemble(corrector: string, members: number, threads: number): CommandResult {
  const ranges = Object.entries(DEFAULT_PROBLEM.vary).flatMap(([name, [low, high]]) => [
    "--vary",
    `${name}=${low}..${high}`,
  ]);
  const flags = ["--corrector", corrector, "--count", String(members), "--threads", String(threads), "--json"];
  const args = [
    "--import",
    PEAK_MEMORY,
    COMMAND,
    "ensemble",
    fileURLToPath(modelFile(DEFAULT_PROBLEM.name)),
    ...ranges,
    ...flags,
  ];
  const started = performance.now();
  const { status, stdout, stderr, output } = spawnSync(process.execPath, args, {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  const wallSeconds = (performance.now() - started) / 1000;
  if (status !== 0) throw new Error(`deep-euler ensemble failed: ${stderr}`);
  const result = JSON.parse(stdout);
  return {
    members: result.count,
    threads: result.threads,
    solveSeconds: result.solveSeconds,
    wallSeconds,
    peakMegabytes: (Number(output[3]) * 1024) / 1e6,
  };
}

/** Time and memory of the command itself, by members and threads. */
export async function runScaling(plan: Plan): Promise<void> {
  const { results, sizes } = plan;
  if (results.scaling) return;
  await runDefaultCorrector(plan);
  const cases = [1, 10].flatMap((factor) =>
    [1, 2].map((threads) => ({ members: factor * sizes.ensembleMembers, threads })),
  );
  const rounds = Array.from({ length: Math.ceil(sizes.rounds / 3) }, () =>
    cases.map(({ members, threads }) => runEnsemble(defaultCorrectorFile(plan), members, threads)),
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
