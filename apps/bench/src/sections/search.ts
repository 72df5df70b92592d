import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeCorrector } from "@deep-euler/lte-onnx";
import { searchSolver } from "@deep-euler/lte-trainer/search";
import { HEADLINE_TOLERANCE, type Plan, searchedTolerances } from "../plan.js";
import { type BenchProblem, loadModel, textbookProblems } from "../problems.js";
import { classicalChoice, type Settings, searchKey, shortSearchKey } from "../results.js";

interface Search {
  readonly key: string;
  readonly tol: number;
  readonly budget: number;
}

function searchesOf(problem: BenchProblem, { budget, otherBudget }: Settings): Search[] {
  const usual = searchedTolerances(problem).map((tol) => ({
    key: searchKey(problem.name, tol),
    tol,
    budget: tol === HEADLINE_TOLERANCE ? budget : otherBudget,
  }));
  const short = { key: shortSearchKey(problem.name), tol: HEADLINE_TOLERANCE, budget: otherBudget };
  return textbookProblems.includes(problem) ? [...usual, short] : usual;
}

async function search({ name, vary }: BenchProblem, { key, tol, budget }: Search, plan: Plan): Promise<void> {
  const { results, folder } = plan;
  const started = performance.now();
  const found = await searchSolver(loadModel(name), { vary, tol, budget, seed: results.settings.seed });
  const file = `${key}.onnx`;
  if (found.corrector) writeFileSync(join(folder, file), writeCorrector(found.corrector));
  results.search[key] = {
    recommended: found.recommended,
    classical: classicalChoice(found.classical),
    corrector: found.corrector && { file, precision: found.precision },
    seconds: (performance.now() - started) / 1000,
    verdict: found.verdict,
  };
  // Times taken without this recommendation no longer make a whole race.
  delete results.race[name];
}

/** What `train --tol` recommends. Its own figures are not used: the race measures everything again. */
export async function runSearches(plan: Plan): Promise<void> {
  for (const problem of plan.problems) {
    for (const one of searchesOf(problem, plan.results.settings))
      if (!plan.results.search[one.key]) await plan.attempt(`search ${one.key}`, () => search(problem, one, plan));
  }
}
