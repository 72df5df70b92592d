import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { type BenchProblem, modelFile, rangeTexts } from "../problems.js";
import type { CommandResult } from "../results.js";

const COMMAND = fileURLToPath(new URL("../../../cli/dist/main.js", import.meta.url));
const PEAK_MEMORY = new URL("peak-memory.js", import.meta.url).href;

/** Runs `deep-euler ensemble` in a process of its own, for its time and memory. */
export function runEnsembleCommand(
  problem: BenchProblem,
  flags: readonly string[],
  members: number,
  threads: number,
  env: Readonly<Record<string, string>> = {},
): CommandResult {
  const args = [
    ...["--import", PEAK_MEMORY, COMMAND, "ensemble", fileURLToPath(modelFile(problem.name))],
    ...rangeTexts(problem).flatMap((range) => ["--vary", range]),
    ...[...flags, "--count", String(members), "--threads", String(threads), "--json"],
  ];
  const started = performance.now();
  const { status, stdout, stderr, output } = spawnSync(process.execPath, args, {
    env: { ...process.env, ...env },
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
