import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readCorrector } from "@deep-euler/lte-onnx";
import { startContenders } from "../contenders/start-contender.js";
import { drawMembers } from "../measure/members.js";
import { classicalRunner, correctorRunner, type Runner, race, solverRunner } from "../measure/race.js";
import { tuneContenders } from "../measure/tune.js";
import { type Plan, SINGLE_SOLVE_TOLERANCES, TOLERANCES } from "../plan.js";
import { type BenchProblem, loadModel } from "../problems.js";
import { type Entry, searchKey } from "../results.js";

async function raceProblem({ name, vary }: BenchProblem, { results, sizes, folder, peers }: Plan): Promise<Entry[]> {
  const model = loadModel(name);
  const { seed } = results.settings;
  const contenders = startContenders(name, peers.scipy?.path);
  try {
    const tuning = drawMembers(name, model, vary, "tuning", sizes.tuningMembers, seed);
    const fresh = drawMembers(name, model, vary, "fresh", sizes.freshMembers, seed);
    const all = [...new Set([...TOLERANCES, ...SINGLE_SOLVE_TOLERANCES])];
    const tuned = [
      ...(await tuneContenders(
        contenders.filter(({ variant }) => !variant.slow),
        tuning,
        all,
      )),
      ...(await tuneContenders(
        contenders.filter(({ variant }) => variant.slow),
        tuning,
        TOLERANCES,
      )),
    ];
    const runners: Runner[] = [];
    for (const choice of tuned) runners.push(await solverRunner(choice, fresh, sizes));
    for (const tolerance of TOLERANCES) {
      const found = results.search[searchKey(name, tolerance)];
      if (found) runners.push(await classicalRunner(model, found.classical, tolerance, fresh, sizes));
      if (!found?.corrector) continue;
      const corrector = readCorrector(readFileSync(join(folder, found.corrector.file)));
      runners.push(
        await correctorRunner(model, corrector, { precision: found.corrector.precision }, tolerance, fresh, sizes),
      );
    }
    return await race(runners, sizes);
  } finally {
    await Promise.all(contenders.map((contender) => contender.close()));
  }
}

/** Every solver on every problem, at each tolerance. Kernels take part where the search has chosen them. */
export async function runRaces(plan: Plan): Promise<void> {
  for (const problem of plan.problems) {
    if (plan.results.race[problem.name]) continue;
    await plan.attempt(`race ${problem.name}`, async () => {
      plan.results.race[problem.name] = await raceProblem(problem, plan);
    });
  }
}
