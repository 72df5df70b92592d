import type { Corrector, TrainedRanges, Validation } from "@deep-euler/deep-stepper";
import { checkCorrector } from "@deep-euler/deep-stepper/internal";
import type { FamilyOptions } from "@deep-euler/lte-dataset";
import { defineFamily } from "@deep-euler/lte-dataset/internal";
import { defineProblem, InputError, type Problem, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { summarizeErrors, type Vary } from "@deep-euler/ode-core/sampling";
import { MAX_VALIDATION_TRAJECTORIES } from "../limits.js";
import { affordableMembers, drawHeldOut, measureHeldOut } from "./held-out.js";

/** `vary`, `base` and `step` default to the corrector's own. */
export interface ValidateOptions extends FamilyOptions {
  /** Trajectories to draw. Default 1,000, or fewer where they are costly. */
  readonly count?: number;
}

/** Enough that the 99th percentile rests on ten trajectories. */
export const VALIDATION_MEMBERS = 1000;

/** The `vary` that draws from these ranges. */
export function varyOf(problem: Problem, ranges: TrainedRanges | undefined): Vary {
  const starts = (ranges?.starts ?? []).flatMap((range, i) =>
    range[0] === problem.y0[i] && range[1] === range[0] ? [] : [[problem.states[i], range] as const],
  );
  return { ...Object.fromEntries(starts), ...ranges?.params };
}

function finish<T>(work: Generator<number, T>): T {
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
  }
}

/**
 * The error of the corrected method, unguarded, against accurate solves from new starts. Members that have no
 * reference solution are left out of `trajectories`.
 */
export function validateCorrector(spec: ProblemSpec, corrector: Corrector, options: ValidateOptions = {}): Validation {
  checkOptions("validateCorrector", options, ["vary", "base", "step", "count", "seed"]);
  const problem = defineProblem(spec);
  const { info } = corrector;
  const { count, seed, step = info.step, base = info.base.name } = options;
  if (step === undefined) throw new InputError("This corrector records no step size. Give `step`.");
  if (count !== undefined && !(Number.isInteger(count) && count >= 1 && count <= MAX_VALIDATION_TRAJECTORIES)) {
    throw new InputError(`\`count\` must be a whole number from 1 to ${MAX_VALIDATION_TRAJECTORIES}, not ${count}.`);
  }
  const family = defineFamily(problem, { vary: options.vary ?? varyOf(problem, info.ranges), base, step, seed });
  checkCorrector(corrector, problem, family.base);
  const set = finish(
    drawHeldOut(family, "validation", count ?? affordableMembers(family, VALIDATION_MEMBERS), "revalidation"),
  );
  return { ...summarizeErrors(finish(measureHeldOut(family, set, corrector))), trajectories: set.solves.length };
}
