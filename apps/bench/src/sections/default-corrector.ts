import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Corrector } from "@deep-euler/deep-stepper";
import { readCorrector } from "@deep-euler/lte-onnx";
import { quantile } from "@deep-euler/ode-core/sampling";
import { tuneClassical } from "@deep-euler/ode-ensemble";
import type { Model } from "@deep-euler/ode-lang";
import { closeAll } from "../contenders/contender.js";
import { startContenders } from "../contenders/start-contender.js";
import { runCommand } from "../measure/command.js";
import { drawMembers, type Members } from "../measure/members.js";
import { classicalRunner, correctorRunner, race, solverRunner } from "../measure/race.js";
import { tuneContenders } from "../measure/tune.js";
import type { Plan } from "../plan.js";
import { loadModel, problems } from "../problems.js";
import { classicalChoice } from "../results.js";

export const DEFAULT_PROBLEM = problems[0];
export const DEFAULT_STEP = 1;

const FILE = "default.onnx";

/** In a new process, as a user's training is, so that no earlier work has warmed the engine. */
function train({ results, folder }: Plan): { trainSeconds: number; wallSeconds: number } {
  const flags = ["--step", String(DEFAULT_STEP), "--seed", String(results.settings.seed), "--out", join(folder, FILE)];
  const { printed, wallSeconds } = runCommand<{ trainSeconds: number }>("train", DEFAULT_PROBLEM, flags);
  return { trainSeconds: printed.trainSeconds, wallSeconds };
}

/** Trains it first if the folder has none, so that any section can run alone. */
export function defaultCorrectorFile(plan: Plan): string {
  const file = join(plan.folder, FILE);
  if (!existsSync(file)) train(plan);
  return file;
}

/** What the sections that study the default corrector start from. */
export function loadDefault(plan: Plan): { model: Model; corrector: Corrector; fresh: Members } {
  return {
    model: loadModel(DEFAULT_PROBLEM.name),
    corrector: readCorrector(readFileSync(defaultCorrectorFile(plan))),
    fresh: drawMembers(DEFAULT_PROBLEM, "fresh", plan.sizes.freshMembers, plan.results.settings.seed),
  };
}

/** Trains Lotka–Volterra's corrector with no search, and races it against solvers tuned to the error that it has. */
export async function runDefaultCorrector(plan: Plan): Promise<void> {
  const { results, sizes } = plan;
  if (results.default) return;
  const { name, vary } = DEFAULT_PROBLEM;
  const { seed } = results.settings;
  const trainings = Array.from({ length: sizes.trainings }, () => train(plan));
  const [trainSeconds, wallSeconds] = (["trainSeconds", "wallSeconds"] as const).map((key) =>
    quantile(
      trainings.map((training) => training[key]),
      0.5,
    ),
  );

  const { model, corrector, fresh } = loadDefault(plan);
  const ours = await correctorRunner(model, corrector, {}, Number.NaN, fresh, sizes);
  const tolerance = ours.entry.error.p99;
  const classical = classicalChoice(await tuneClassical(model, { vary, tol: tolerance, seed }));
  const runners = [
    { ...ours, entry: { ...ours.entry, tolerance } },
    await classicalRunner(model, classical, tolerance, fresh, sizes),
  ];
  const contenders = startContenders(name, undefined);
  try {
    const tuning = drawMembers(DEFAULT_PROBLEM, "tuning", sizes.tuningMembers, seed);
    const quick = contenders.filter(({ variant }) => !variant.slow);
    for (const choice of await tuneContenders(quick, tuning, [tolerance]))
      runners.push(await solverRunner(choice, fresh, sizes));
    results.default = { trainSeconds, wallSeconds, entries: await race(runners, sizes) };
  } finally {
    await closeAll(contenders);
  }
}
