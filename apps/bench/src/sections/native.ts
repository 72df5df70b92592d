import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { nativeBackend } from "@deep-euler/ode-ensemble/native";
import { startHandWritten } from "../contenders/hand-written.js";
import { runEnsembleCommand } from "../measure/ensemble-command.js";
import { drawWithKernel, endErrors, type Members } from "../measure/members.js";
import { classicalRunner, correctorRunner, onBackend, type Runner, race } from "../measure/race.js";
import { HEADLINE_TOLERANCE, type Plan } from "../plan.js";
import { type BenchProblem, loadModel, stiffProblems } from "../problems.js";
import type { Entry, NativeResult } from "../results.js";
import { classicalSetting } from "./classical-settings.js";
import { DEFAULT_PROBLEM, loadDefault } from "./default-corrector.js";

const HAND_WRITTEN_STEPS = 250;
const TEN_STATES: BenchProblem = { name: "lorenz-96", title: "Lorenz 96", vary: { force: [7, 9] } };

function freshMembers({ name, vary, t1 }: BenchProblem, { sizes, results }: Plan): Promise<Members> {
  return drawWithKernel(loadModel(name, t1), vary, {
    count: sizes.freshMembers,
    seed: results.settings.seed + 2,
    rtol: 1e-9,
  });
}

async function raceBackends(problem: BenchProblem, plan: Plan): Promise<Entry[]> {
  const model = loadModel(problem.name, problem.t1);
  const [choice, fresh] = [
    await classicalSetting(problem, HEADLINE_TOLERANCE, plan),
    await freshMembers(problem, plan),
  ];
  const runners: Runner[] = [];
  for (const backend of ["simd", nativeBackend] as const)
    runners.push(await classicalRunner(model, onBackend(choice, backend), HEADLINE_TOLERANCE, fresh, plan.sizes));
  return race(runners, plan.sizes);
}

async function raceCorrector(plan: Plan): Promise<Entry[]> {
  const { model, corrector, fresh } = await loadDefault(plan);
  const runners: Runner[] = [];
  for (const backend of ["simd", nativeBackend] as const)
    runners.push(await correctorRunner(model, corrector, { backend }, HEADLINE_TOLERANCE, fresh, plan.sizes));
  return race(runners, plan.sizes);
}

/** The native kernel comes first. */
async function raceHandWritten(plan: Plan): Promise<Entry[]> {
  const { sizes, folder } = plan;
  const [model, fresh] = [loadModel(DEFAULT_PROBLEM.name), await freshMembers(DEFAULT_PROBLEM, plan)];
  const choice = { method: "rk4", step: model.t1 / HAND_WRITTEN_STEPS, precision: "float32" } as const;
  const runners = [await classicalRunner(model, onBackend(choice, nativeBackend), HEADLINE_TOLERANCE, fresh, sizes)];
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
    await Promise.all(contenders.map((contender) => contender.close()));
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

/** The native backend against WebAssembly and against C written by hand, and what compiling takes. */
export async function runNative(plan: Plan): Promise<void> {
  const { results, peers } = plan;
  if (results.native || !peers.native) return;
  const races: NativeResult["races"][number][] = [];
  for (const problem of [...plan.problems, ...plan.stiffProblems])
    races.push({ title: problem.title, entries: await raceBackends(problem, plan) });
  results.native = {
    compiler: peers.native.version,
    races,
    corrector: await raceCorrector(plan),
    handWritten: peers.native.hasAvx2 ? await raceHandWritten(plan) : undefined,
    compiling: [TEN_STATES, ...stiffProblems.slice(0, 2)].map((problem) => timeCompiling(problem, plan)),
  };
}
