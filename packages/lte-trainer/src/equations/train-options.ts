import { parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Dataset, FamilyOptions, StartRows } from "@deep-euler/lte-dataset";
import { InputError, type Problem } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { checkNetworkOptions, checkNetworkSize, NETWORK_OPTIONS, type NetworkOptions } from "../check-fit.js";
import { lm } from "../lm/lm.js";
import type { Trainer } from "../trainer.js";
import type { TrainProgress } from "../training.js";

/** `base` may also be "auto", which keeps Euler unless its corrector would be poor, and then tries the others. */
export interface TrainOptions extends FamilyOptions, NetworkOptions {
  /** Starts from a simulation of your own, in place of `vary`. The span is the time for which each is advanced. */
  readonly starts?: StartRows;
  /** The network's columns. By default the states, their derivatives, and whatever else R depends on. */
  readonly inputs?: readonly string[];
  /** Default `lm`. */
  readonly trainer?: Trainer;
  /** Samples of reference solves to fit, which settle `vary`, `base`, `step` and the span. */
  readonly dataset?: Dataset;
  readonly samples?: number;
  /** The 99th-percentile error at which `lm` stops. Default 3e-5, or as low as it gets if the shape is given. */
  readonly target?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: TrainProgress) => void;
}

const OPTIONS = ["vary", "starts", "base", "step", "inputs", "trainer", "dataset", "samples", "target"];

export function checkTrainOptions(problem: Problem, options: TrainOptions): void {
  checkOptions("trainCorrector", options, [...OPTIONS, "signal", "onProgress", ...NETWORK_OPTIONS]);
  checkNetworkOptions("trainCorrector", options);
  const { trainer = lm, base = "euler", inputs, hidden, target } = options;
  if (typeof trainer?.fit !== "function") throw new InputError("`trainer` must be a Trainer, such as lm.");
  if (target !== undefined && !(target > 0 && target < 1)) {
    throw new InputError(`\`target\` must be an error between 0 and 1, not ${target}.`);
  }
  if (inputs) parseInputs(inputs, problem);
  if (options.initial) {
    if (base === "auto") throw new InputError("The network to continue from was fitted for one `base`. Name that one.");
    return;
  }
  // Most networks that are too large can be refused before any sampling. Other bases may do with a few inputs.
  const size = problem.states.length;
  checkNetworkSize(trainer, [inputs?.length ?? (base === "euler" ? 2 * size : 1), ...(hidden ?? [6, 6]), size]);
}
