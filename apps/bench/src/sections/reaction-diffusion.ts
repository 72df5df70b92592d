import { execFileSync } from "node:child_process";
import { join } from "node:path";
import type { Plan } from "../plan.js";
import { inRepository } from "../repository.js";

/** Runs the example of exported solvers inside a C program, and keeps the cells of the table that it prints. */
export async function runReactionDiffusion({ results, peers, folder }: Plan): Promise<void> {
  if (results["reaction-diffusion"] || !peers.native) return;
  const args = [inRepository("examples/reaction-diffusion/run.mjs"), join(folder, "reaction-diffusion")];
  const printed = execFileSync(process.execPath, args, { encoding: "utf8", stdio: "pipe" });
  results["reaction-diffusion"] = printed
    .split("\n")
    .filter((line) => line.startsWith("| ") && !line.startsWith("| ---"))
    .map((line) => line.slice(2, -2).split(" | "));
}
