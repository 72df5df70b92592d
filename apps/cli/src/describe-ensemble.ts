import type { EnsembleResult } from "@deep-euler/ode-ensemble";
import { counted, errorText, secondsText } from "./io/format.js";

/** How an ensemble went, in a sentence or two. */
export function describeEnsemble(result: EnsembleResult): string {
  const { count, failures, fallbacks, backend, precision, threads, solveSeconds, observedError: error } = result;
  const mishaps = [
    ...(failures > 0 ? [`${failures.toLocaleString("en-US")} failed`] : []),
    ...(fallbacks > 0 ? [`${fallbacks.toLocaleString("en-US")} fell back on a classical method`] : []),
  ];
  const how = `${backend}, ${precision}, ${counted(threads, "thread")}`;
  const ran = `Ran ${counted(count, "member")} in ${secondsText(solveSeconds)} (${how})${mishaps.length > 0 ? `; ${mishaps.join(" and ")}` : ""}.`;
  if (!error || !Number.isFinite(error.max)) return ran;
  return `${ran} On ${error.members} solved again accurately, the final states are off by ${errorText(error.median)} (median) and at most ${errorText(error.max)}.`;
}
