import { checkFit, checkNetworkSize } from "../check-fit.js";
import { MAX_LM_PARAMETERS } from "../limits.js";
import { initialNetwork } from "../network/initial-network.js";
import { createPause } from "../pause.js";
import type { Fit, FitOptions, LossRecord, Trainer, TrainingSet } from "../trainer.js";
import { Minimizer, sumOfSquares } from "./minimizer.js";
import { layerShapes, layerSizes, packParameters, unpackParameters } from "./parameters.js";
import { createRegularizer } from "./regularizer.js";
import { type CrewFactory, rowObjective } from "./row-objective.js";

const DEFAULTS = { hidden: [8, 8], activation: "rational", iterations: 200 } as const;

export function checkLmSize(sizes: readonly number[]): void {
  checkNetworkSize(lm, sizes);
}

async function fit(set: TrainingSet, options: FitOptions, hire?: CrewFactory): Promise<Fit> {
  checkFit("lm", set, options);
  const { initial, hidden = DEFAULTS.hidden, iterations = DEFAULTS.iterations, signal } = options;
  checkLmSize(initial ? layerSizes(initial) : [set.inputSize, ...hidden, set.outputSize]);
  const start = initialNetwork(set, options, DEFAULTS);
  const heldOut = options.validation && rowObjective(options.validation, start);
  const heldOutResiduals = new Float64Array(heldOut?.residualCount ?? 0);
  const validate = (parameters: Float64Array): number | undefined => {
    heldOut?.residuals(parameters, heldOutResiduals);
    return heldOut && sumOfSquares(heldOutResiduals);
  };
  const objective = rowObjective(set, start, hire);
  try {
    const minimizer = new Minimizer(objective, createRegularizer(layerShapes(start), options), packParameters(start));
    const history: LossRecord[] = [];
    const pause = createPause();
    let best = minimizer.parameters;
    let bestLoss = validate(best) ?? minimizer.loss;
    let cancelled = false;
    for (let iteration = 1; iteration <= iterations; iteration++) {
      await pause();
      cancelled = signal?.aborted ?? false;
      if (cancelled || !minimizer.step()) break;
      const { parameters, loss } = minimizer;
      const validationLoss = validate(parameters);
      if ((validationLoss ?? loss) < bestLoss) [best, bestLoss] = [parameters, validationLoss ?? loss];
      const record = heldOut ? { iteration, loss, validationLoss } : { iteration, loss };
      history.push(record);
      const progress = { ...record, iterations, network: () => unpackParameters(parameters, start) };
      if (options.onProgress?.(progress) === "stop") break;
    }
    return { network: unpackParameters(best, start), history, cancelled, notes: [] };
  } finally {
    objective.close();
  }
}

export function createLm(hire?: CrewFactory): Trainer {
  return {
    name: "lm",
    resumable: true,
    mostParameters: MAX_LM_PARAMETERS,
    fit: (set, options = {}) => fit(set, options, hire),
  };
}

/** Full-batch Levenberg–Marquardt in float64, which fits small networks to many more digits than gradient descent. */
export const lm: Trainer = createLm();
