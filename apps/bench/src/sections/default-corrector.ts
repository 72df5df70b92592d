import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Corrector } from "@deep-euler/deep-stepper";
import { readCorrector, writeCorrector } from "@deep-euler/lte-onnx";
import { trainCorrector } from "@deep-euler/lte-trainer";
import { tuneClassical } from "@deep-euler/ode-ensemble";
import type { Model } from "@deep-euler/ode-lang";
import { startContenders } from "../contenders/start-contender.js";
import { drawMembers, type Members } from "../measure/members.js";
import { classicalRunner, correctorRunner, race, solverRunner } from "../measure/race.js";
import { tuneContenders } from "../measure/tune.js";
import type { Plan } from "../plan.js";
import { loadModel, problems } from "../problems.js";
import { classicalChoice } from "./search.js";

export const DEFAULT_PROBLEM = problems[0];
export const DEFAULT_STEP = 1;

const FILE = "default.onnx";

async function train({ results, folder }: Plan): Promise<{ corrector: Corrector; trainSeconds: number }> {
  const { name, vary } = DEFAULT_PROBLEM;
  const trained = await trainCorrector(loadModel(name), { vary, step: DEFAULT_STEP, seed: results.settings.seed });
  writeFileSync(join(folder, FILE), writeCorrector(trained.corrector));
  return trained;
}

/** Trains it first if the folder has none, so that any section can run alone. */
export async function defaultCorrectorFile(plan: Plan): Promise<string> {
  const file = join(plan.folder, FILE);
  if (!existsSync(file)) await train(plan);
  return file;
}

function freshMembers(model: Model, { sizes, results }: Plan): Members {
  return drawMembers(
    DEFAULT_PROBLEM.name,
    model,
    DEFAULT_PROBLEM.vary,
    "fresh",
    sizes.freshMembers,
    results.settings.seed,
  );
}

/** Trains Lotka–Volterra's corrector with no search, and races it against solvers tuned to the error that it has. */
export async function runDefaultCorrector(plan: Plan): Promise<void> {
  const { results, sizes } = plan;
  if (results.default) return;
  const { name, vary } = DEFAULT_PROBLEM;
  const { seed } = results.settings;
  const model = loadModel(name);
  const { corrector, trainSeconds } = await train(plan);

  const fresh = freshMembers(model, plan);
  const ours = await correctorRunner(model, corrector, {}, Number.NaN, fresh, sizes);
  const tolerance = ours.entry.error.p99;
  const classical = classicalChoice(await tuneClassical(model, { vary, tol: tolerance, seed }));
  const runners = [
    { ...ours, entry: { ...ours.entry, tolerance } },
    await classicalRunner(model, classical, tolerance, fresh, sizes),
  ];
  const contenders = startContenders(name, undefined);
  try {
    const tuning = drawMembers(name, model, vary, "tuning", sizes.tuningMembers, seed);
    for (const choice of await tuneContenders(contenders, tuning, [tolerance]))
      runners.push(await solverRunner(choice, fresh, sizes));
    results.default = { trainSeconds, entries: await race(runners, sizes) };
  } finally {
    await Promise.all(contenders.map((contender) => contender.close()));
  }
}

/** What the sections that study the default corrector start from. */
export async function loadDefault(plan: Plan): Promise<{ model: Model; corrector: Corrector; fresh: Members }> {
  const model = loadModel(DEFAULT_PROBLEM.name);
  return {
    model,
    corrector: readCorrector(readFileSync(await defaultCorrectorFile(plan))),
    fresh: freshMembers(model, plan),
  };
}
