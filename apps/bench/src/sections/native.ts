import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { nativeBackend } from "@deep-euler/ode-ensemble/native";
import { closeAll } from "../contenders/contender.js";
import { startHandWritten } from "../contenders/hand-written.js";
import { runEnsembleCommand } from "../measure/command.js";
import { drawWithKernel, endErrors } from "../measure/members.js";
import { classicalRunner, race } from "../measure/race.js";
import { HEADLINE_TOLERANCE, type Plan } from "../plan.js";
import { type BenchProblem, loadModel, stiffProblems } from "../problems.js";
import type { Entry, NativeResult } from "../results.js";
import { DEFAULT_PROBLEM } from "./default-corrector.js";

const HAND_WRITTEN_STEPS = 250;
const TEN_STATES: BenchProblem = { name: "lorenz-96", title: "Lorenz 96", vary: { force: [7, 9] } };

/** The native kernel comes first. */
async function raceHandWritten(plan: Plan): Promise<Entry[]> {
  const { results, sizes, folder } = plan;
  const model = loadModel(DEFAULT_PROBLEM.name);
  const fresh = await drawWithKernel(DEFAULT_PROBLEM, "fresh", sizes.freshMembers, results.settings.seed);
  const step = model.t1 / HAND_WRITTEN_STEPS;
  const choice = { method: "rk4", step, precision: "float32", backend: nativeBackend } as const;
  const runners = [await classicalRunner(model, choice, HEADLINE_TOLERANCE, fresh, sizes)];
  const contenders = startHandWritten(folder);
  try {
    const request = { batch: fresh.batch, setting: HAND_WRITTEN_STEPS, seconds: sizes.sliceSeconds };
    for (const { variant, run } of contenders) {
      const error = endErrors(fresh, (await run(request)).finals);
      runners.push({
        entry: { ...runners[0].entry, solver: variant.package, variant: variant.name, error },
        timer: async () => (await run(request)).secondsPerSolve,
      });
    }
    return await race(runners, { ...sizes, rounds: 3 * sizes.rounds });
  } finally {
    await closeAll(contenders);
  }
}

/** The whole command with few members, with an empty cache and then again. */
function timeCompiling(problem: BenchProblem, { folder }: Plan): NativeResult["compiling"][number] {
  const cache = mkdtempSync(join(folder, "cache-"));
  try {
    const runs = [0, 1].map(() => {
      const before = readdirSync(cache).length;
      const { wallSeconds } = runEnsembleCommand(problem, ["--backend", "native"], 100, 1, { DEEP_EULER_CACHE: cache });
      return { seconds: wallSeconds, compiled: readdirSync(cache).length > before };
    });
    return { title: problem.title, states: loadModel(problem.name).y0.length, runs };
  } finally {
    rmSync(cache, { recursive: true });
  }
}

/** The native backend against C written by hand, and what compiling takes. */
export async function runNative(plan: Plan): Promise<void> {
  const { results, peers } = plan;
  if (results.native || !peers.native) return;
  results.native = {
    compiler: peers.native.version,
    handWritten: peers.native.hasAvx2 ? await raceHandWritten(plan) : undefined,
    compiling: [TEN_STATES, ...stiffProblems.slice(0, 2)].map((problem) => timeCompiling(problem, plan)),
  };
}
