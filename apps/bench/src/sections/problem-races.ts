import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readCorrector } from "@deep-euler/lte-onnx";
import { nativeBackend } from "@deep-euler/ode-ensemble/native";
import { type Contender, closeAll } from "../contenders/contender.js";
import { startContenders } from "../contenders/start-contender.js";
import { polynomialRunner } from "../interpolation/polynomial-runner.js";
import { drawMembers, type Members } from "../measure/members.js";
import { classicalRunner, correctorRunner, type Runner, race, solverRunner } from "../measure/race.js";
import { tuneContenders } from "../measure/tune.js";
import { HEADLINE_TOLERANCE, type Plan, raceEach, SINGLE_SOLVE_TOLERANCES, searchedTolerances } from "../plan.js";
import { type BenchProblem, loadModel, textbookProblems } from "../problems.js";
import { type Entry, type SearchRecord, SHORT_SEARCH, searchKey, shortSearchKey } from "../results.js";
import { nativeSetting } from "./native-setting.js";

/** The solvers that take one member at a time. Those that take milliseconds run at the headline tolerance only. */
async function peerRunners(
  problem: BenchProblem,
  contenders: readonly Contender[],
  fresh: Members,
  { results, sizes }: Plan,
): Promise<Runner[]> {
  const tuning = drawMembers(problem, "tuning", sizes.tuningMembers, results.settings.seed);
  const tolerances = new Set([
    ...searchedTolerances(problem),
    ...(textbookProblems.includes(problem) ? SINGLE_SOLVE_TOLERANCES : []),
  ]);
  const slow = contenders.filter(({ variant }) => variant.slow);
  const quick = contenders.filter(({ variant }) => !variant.slow);
  const tuned = [
    ...(await tuneContenders(quick, tuning, [...tolerances])),
    ...(await tuneContenders(slow, tuning, [HEADLINE_TOLERANCE])),
  ];
  const runners: Runner[] = [];
  for (const choice of tuned) runners.push(await solverRunner(choice, fresh, sizes));
  return runners;
}

/** What the searches chose, and at the headline tolerance the same in native code. */
async function kernelRunners(problem: BenchProblem, fresh: Members, plan: Plan): Promise<Runner[]> {
  const { results, sizes, folder } = plan;
  const model = loadModel(problem.name);
  const withCorrector = (
    { file, precision }: NonNullable<SearchRecord["corrector"]>,
    tolerance: number,
    backend?: typeof nativeBackend,
  ): Promise<Runner> => {
    const corrector = readCorrector(readFileSync(join(folder, file)));
    return correctorRunner(model, corrector, { precision, backend }, tolerance, fresh, sizes);
  };
  const runners: Runner[] = [];
  for (const tolerance of searchedTolerances(problem)) {
    const found = results.search[searchKey(problem.name, tolerance)];
    if (!found) continue;
    runners.push(await classicalRunner(model, found.classical, tolerance, fresh, sizes));
    if (found.corrector) runners.push(await withCorrector(found.corrector, tolerance));
    if (tolerance !== HEADLINE_TOLERANCE || !plan.peers.native) continue;
    runners.push(await classicalRunner(model, await nativeSetting(problem, tolerance, plan), tolerance, fresh, sizes));
    if (found.corrector) runners.push(await withCorrector(found.corrector, tolerance, nativeBackend));
  }
  const short = results.search[shortSearchKey(problem.name)];
  if (short) {
    const { entry, timer } = await (short.recommended === "corrector" && short.corrector
      ? withCorrector(short.corrector, HEADLINE_TOLERANCE)
      : classicalRunner(model, short.classical, HEADLINE_TOLERANCE, fresh, sizes));
    runners.push({ entry: { ...entry, solver: SHORT_SEARCH }, timer });
  }
  return runners;
}

async function raceProblem(problem: BenchProblem, plan: Plan): Promise<Entry[]> {
  const { results, sizes, peers } = plan;
  const fresh = drawMembers(problem, "fresh", sizes.freshMembers, results.settings.seed);
  const ours = [
    ...(await kernelRunners(problem, fresh, plan)),
    await polynomialRunner(problem, HEADLINE_TOLERANCE, fresh, plan),
  ];
  const contenders = startContenders(problem.name, peers.scipy?.path);
  try {
    return await race([...(await peerRunners(problem, contenders, fresh, plan)), ...ours], sizes);
  } finally {
    await closeAll(contenders);
  }
}

/** Every solver of a problem, on the same fresh members and in the same rounds. */
export function runRaces(plan: Plan): Promise<void> {
  return raceEach(plan, "race", plan.problems, plan.results.race, (problem) => raceProblem(problem, plan));
}
