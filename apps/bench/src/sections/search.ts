import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeCorrector } from "@deep-euler/lte-onnx";
import { searchSolver } from "@deep-euler/lte-trainer/search";
import { HEADLINE_TOLERANCE, type Plan, TOLERANCES } from "../plan.js";
import { type BenchProblem, loadModel } from "../problems.js";
import { type ClassicalChoice, searchKey } from "../results.js";

export function classicalChoice({ method, step, rtol, atol, precision }: ClassicalChoice): ClassicalChoice {
  return { method, step, rtol, atol, precision };
}

async function search({ name, vary }: BenchProblem, tol: number, { results, folder }: Plan): Promise<void> {
  const { seed, budget, otherBudget } = results.settings;
  const started = performance.now();
  const found = await searchSolver(loadModel(name), {
    vary,
    tol,
    seed,
    budget: tol === HEADLINE_TOLERANCE ? budget : otherBudget,
  });
  const key = searchKey(name, tol);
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
    for (const tol of TOLERANCES) {
      const key = searchKey(problem.name, tol);
      if (!plan.results.search[key]) await plan.attempt(`search ${key}`, () => search(problem, tol, plan));
    }
  }
}
