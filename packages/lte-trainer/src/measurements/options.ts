import { InputError, type Stepper } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import type { Range } from "@deep-euler/ode-core/sampling";
import { checkNetworkOptions, NETWORK_OPTIONS, type NetworkOptions } from "../check-fit.js";
import { MAX_MEASURED_SAMPLES } from "../limits.js";
import type { Trainer } from "../trainer.js";
import type { TrainProgress } from "../training.js";

/** `weightDecay` applies to the fit to the measurements. The other network options shape the saved network. */
export interface MeasurementTrainOptions extends NetworkOptions {
  /** Default euler. "auto" is euler too, unless the network would then lose what was learned. */
  readonly base?: string | Stepper;
  /** The network's columns. By default the states, their derivatives, and whatever else R depends on. */
  readonly inputs?: readonly string[];
  /** Fits the saved network. Default `lm`. */
  readonly trainer?: Trainer;
  /** Samples that the saved network is fitted to. Default 1,000, or 500 for one state. */
  readonly samples?: number;
  /** Pairs of rows from which the model's defect is learned. Default 600. */
  readonly maxPairs?: number;
  /** The step, or the range of steps, to train for. It need not match the rows. Default: from how fast they change. */
  readonly step?: number | Range;
  /** How far ahead the held-out forecasts look. Default: about two oscillations, if the blocks are long enough. */
  readonly horizon?: number;
  /** Whether to smooth the measurements where that is estimated to help. Default true. */
  readonly smooth?: boolean;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: TrainProgress) => void;
}

const OPTIONS = [
  "base",
  "step",
  "inputs",
  "trainer",
  "samples",
  "maxPairs",
  "horizon",
  "smooth",
  "signal",
  "onProgress",
];

const FEWEST_SAMPLES = 10;

export function checkTrainOptions(options: MeasurementTrainOptions): void {
  checkOptions("trainOnMeasurements", options, [...OPTIONS, ...NETWORK_OPTIONS]);
  checkNetworkOptions("trainOnMeasurements", options);
  if (options.trainer !== undefined && typeof options.trainer?.fit !== "function") {
    throw new InputError("`trainer` must be a Trainer, such as lm.");
  }
  for (const name of ["samples", "maxPairs"] as const) {
    const count = options[name];
    if (count !== undefined && !(Number.isInteger(count) && count >= FEWEST_SAMPLES && count <= MAX_MEASURED_SAMPLES)) {
      throw new InputError(
        `\`${name}\` is ${count}. Give a whole number from ${FEWEST_SAMPLES} to the limit of ${MAX_MEASURED_SAMPLES}.`,
      );
    }
  }
}
