import { parseInputs } from "@deep-euler/deep-stepper/internal";
import type { FamilyOptions } from "@deep-euler/lte-dataset";
import { defineFamily, type Family } from "@deep-euler/lte-dataset/internal";
import { InputError, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import type { Distributions } from "@deep-euler/ode-core/sampling";
import type { ClassicalSetting, SolverOptions } from "@deep-euler/ode-ensemble";
import { checkNetworkOptions } from "../check-fit.js";
import { MAX_SEARCH_SECONDS } from "../limits.js";
import { checkLmSize } from "../lm/lm.js";
import type { TrainProgress } from "../training.js";

/** `base`, `step`, `hidden` and `inputs` are searched unless they are given. */
export interface SearchOptions extends FamilyOptions {
  readonly vary: Distributions;
  /** The bound on the 99th percentile of the error. */
  readonly tol: number;
  /** Seconds for the whole search. Default 120. It ends sooner when nothing improves. */
  readonly budget?: number;
  /** Default: one for each core. */
  readonly threads?: number;
  readonly hidden?: readonly number[];
  readonly inputs?: readonly string[];
  /** The result of `tuneClassical` for this problem and tolerance, if there is one already. */
  readonly classical?: ClassicalSetting;
  /** Where the solvers are to run, and so are timed. Default: the WebAssembly kernel. */
  readonly backend?: SolverOptions["backend"];
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: TrainProgress) => void;
}

const OPTIONS = [
  "vary",
  "tol",
  "budget",
  "threads",
  "base",
  "step",
  "hidden",
  "inputs",
  "classical",
  "seed",
  "backend",
];

export function checkSearch(spec: ProblemSpec, options: SearchOptions): Family {
  checkOptions("searchSolver", options, [...OPTIONS, "signal", "onProgress"]);
  const { tol, budget, hidden, inputs } = options;
  if (!(tol >= 1e-10 && tol < 1)) throw new InputError(`\`tol\` must be at least 1e-10 and below 1, not ${tol}.`);
  if (budget !== undefined && !(budget > 0 && budget <= MAX_SEARCH_SECONDS)) {
    throw new InputError(`\`budget\` must be above 0 and at most ${MAX_SEARCH_SECONDS} seconds, not ${budget}.`);
  }
  checkNetworkOptions("searchSolver", { hidden });
  const family = defineFamily(spec, { ...options, base: options.base === "auto" ? undefined : options.base });
  if (!family.varies) {
    throw new InputError("`tol` looks for the fastest way to solve from many starts. Give their ranges in `vary`.");
  }
  if (inputs) parseInputs(inputs, family.problem);
  const size = family.problem.states.length;
  checkLmSize([inputs?.length ?? 2 * size, ...(hidden ?? [10, 10]), size]);
  return family;
}
