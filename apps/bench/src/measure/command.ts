import { spawnSync } from "node:child_process";
import { type BenchProblem, modelFile, rangeTexts } from "../problems.js";
import { inRepository } from "../repository.js";
import type { CommandResult } from "../results.js";

const COMMAND = inRepository("apps/cli/dist/main.js");
const PEAK_MEMORY = new URL("peak-memory.js", import.meta.url).href;

type Environment = Readonly<Record<string, string>>;

/** Runs `deep-euler` on a problem in a process of its own, for its time, its memory and what `--json` prints. */
export function runCommand<Printed>(
  command: "ensemble" | "train",
  problem: BenchProblem,
  flags: readonly string[],
  env: Environment = {},
): { printed: Printed; wallSeconds: number; peakMegabytes: number } {
  const args = [
    ...["--import", PEAK_MEMORY, COMMAND, command, modelFile(problem.name)],
    ...rangeTexts(problem).flatMap((range) => ["--vary", range]),
    ...[...flags, "--json"],
  ];
  const started = performance.now();
  const { status, stdout, stderr, output } = spawnSync(process.execPath, args, {
    env: { ...process.env, ...env },
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  const wallSeconds = (performance.now() - started) / 1000;
  if (status !== 0) throw new Error(`deep-euler ${command} failed: ${stderr}`);
  return { printed: JSON.parse(stdout), wallSeconds, peakMegabytes: (Number(output[3]) * 1024) / 1e6 };
}

export function runEnsembleCommand(
  problem: BenchProblem,
  flags: readonly string[],
  members: number,
  threads: number,
  env?: Environment,
): CommandResult {
  const sized = [...flags, "--count", String(members), "--threads", String(threads)];
  const { printed, ...cost } = runCommand<{ count: number; threads: number; solveSeconds: number }>(
    "ensemble",
    problem,
    sized,
    env,
  );
  return { members: printed.count, threads: printed.threads, solveSeconds: printed.solveSeconds, ...cost };
}
