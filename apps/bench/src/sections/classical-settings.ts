import { tuneClassical } from "@deep-euler/ode-ensemble";
import type { Plan } from "../plan.js";
import { type BenchProblem, loadModel } from "../problems.js";
import { type ClassicalChoice, searchKey } from "../results.js";
import { classicalChoice } from "./search.js";

/**
 * The fastest classical setting for a tolerance, from the search if that has run. It is kept with the results, so that timing it again takes seconds.
 * Its error is measured anew wherever it is timed.
 */
export async function classicalSetting(
  { name, vary, t1 }: BenchProblem,
  tol: number,
  { results }: Plan,
): Promise<ClassicalChoice> {
  results.tuned ??= {};
  const key = searchKey(name, tol);
  const searched = results.search[key]?.classical;
  if (searched) return searched;
  results.tuned[key] ??= classicalChoice(
    await tuneClassical(loadModel(name, t1), { vary, tol, seed: results.settings.seed }),
  );
  return results.tuned[key];
}
