import { InputError, type Problem } from "@deep-euler/ode-core";
import type { CorrectorInfo } from "./corrector.js";
import { spanIsValidated } from "./trained-region.js";

/** What happens at a step that training did not cover: go on classically, say so, stop, or do not look. */
export type GuardMode = "fallback" | "warn" | "error" | "off";

const GUARD_MODES: readonly GuardMode[] = ["fallback", "warn", "error", "off"];
const POOR_ERROR = 1e-2;

/** A classical solve of the model would drop whatever else a network has learned, so only "reference" falls back. */
export function defaultGuard(info: CorrectorInfo): GuardMode {
  return info.source === "reference" ? "fallback" : "warn";
}

export function chooseGuard(info: CorrectorInfo, guard: GuardMode = defaultGuard(info)): GuardMode {
  if (GUARD_MODES.includes(guard)) return guard;
  throw new InputError(`\`guard\` is "${guard}". Use one of ${GUARD_MODES.join(", ")}.`);
}

/**
 * The `rtol` at which a classical solve matches the corrector. A tolerance bounds the error of one step, and orbits
 * that training never saw can add that up a few hundred times.
 */
export function fallbackTolerance({ validation }: CorrectorInfo): number {
  return validation ? Math.max(1e-12, Math.min(1e-6, validation.p99 / 1000)) : 1e-9;
}

/** What holds for a whole solve or ensemble, and is to be said once. */
export function usageWarnings(info: CorrectorInfo, problem: Problem, guard: GuardMode): string[] {
  if (guard === "off") return [];
  const { coverage, ranges, validation, source } = info;
  const warnings: string[] = [];
  if (!coverage) {
    warnings.push(
      "This corrector records no training range, so the guard cannot tell when a state leaves it. " +
        "Check the result against a classical solve.",
    );
  }
  if (source !== "reference" || !validation) return warnings;
  const error = validation.p99.toPrecision(2);
  if (validation.max > POOR_ERROR) {
    warnings.push(
      `This corrector's validated error is ${error} at the 99th percentile and ${validation.max.toPrecision(2)} at worst. ` +
        "Train with a smaller `step` or narrower ranges, or solve without it.",
    );
  }
  if (ranges && !spanIsValidated(ranges.time, problem)) {
    warnings.push(
      `The corrector's error of ${error} was validated over ${Math.abs(ranges.time[1] - ranges.time[0])} time units, ` +
        `and this solve covers ${Math.abs(problem.t1 - problem.t0)}. Error adds up with time: train on the longer span to know it.`,
    );
  }
  return warnings;
}
