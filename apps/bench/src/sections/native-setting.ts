import { tuneClassical } from "@deep-euler/ode-ensemble";
import { nativeBackend } from "@deep-euler/ode-ensemble/native";
import type { Plan } from "../plan.js";
import { type BenchProblem, loadModel } from "../problems.js";
import { type ClassicalChoice, classicalChoice, searchKey } from "../results.js";

/** The fastest classical setting for native code. It is kept with the results, so that no section tunes it again. */
export async function nativeSetting(
  { name, vary, t1 }: BenchProblem,
  tol: number,
  { results }: Plan,
): Promise<ClassicalChoice & { backend: typeof nativeBackend }> {
  results.tuned ??= {};
  const key = searchKey(name, tol);
  results.tuned[key] ??= classicalChoice(
    await tuneClassical(loadModel(name, t1), { vary, tol, seed: results.settings.seed, backend: nativeBackend }),
  );
  return { ...results.tuned[key], backend: nativeBackend };
}
