import { checkFit, checkNetworkSize } from "../check-fit.js";
import { MAX_LM_PARAMETERS } from "../limits.js";
import { initialNetwork } from "../network/initial-network.js";
import { createPause } from "../pause.js";
import type { Fit, FitOptions, LossRecord, Trainer, TrainingSet } from "../trainer.js";
import type { KernelLoader } from "./kernels.js";
import { Minimizer, sumOfSquares } from "./minimizer.js";
import { layerShapes, layerSizes, packParameters, unpackParameters } from "./parameters.js";
import { createRegularizer } from "./regularizer.js";
import { type Engine, rowObjective } from "./row-objective.js";

const DEFAULTS = { hidden: [8, 8], activation: "rational", iterations: 200 } as const;

export function checkLmSize(sizes: readonly number[]): void {
  checkNetworkSize(lm, sizes);
}

async function fit(set: TrainingSet, options: FitOptions, engine: Engine): Promise<Omit<Fit, "notes">> {
  checkFit("lm", set, options);
  const { initial, hidden = DEFAULTS.hidden, iterations = DEFAULTS.iterations, signal } = options;
  checkLmSize(initial ? layerSizes(initial) : [set.inputSize, ...hidden, set.outputSize]);
  const start = initialNetwork(set, options, DEFAULTS);
  const heldOut = options.validation && rowObjective(options.validation, start, { kernels: engine.kernels });
  const heldOutResiduals = new Float64Array(heldOut?.residualCount ?? 0);
  const validate = (parameters: Float64Array): number | undefined => {
    heldOut?.residuals(parameters, heldOutResiduals);
    return heldOut && sumOfSquares(heldOutResiduals);
  };
  const objective = rowObjective(set, start, engine);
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
    return { network: unpackParameters(best, start), history, cancelled };
  } finally {
    objective.close();
  }
}

const loaders = new WeakMap<Trainer, KernelLoader | undefined>();

/** `notes` gives what a fit has to say of its engine. */
export function createLm(engine: Engine = {}, notes = (): string[] => []): Trainer {
  const trainer: Trainer = {
    name: "lm",
    resumable: true,
    mostParameters: MAX_LM_PARAMETERS,
    fit: async (set, options = {}) => ({ ...(await fit(set, options, engine)), notes: notes() }),
  };
  loaders.set(trainer, engine.kernels);
  return trainer;
}

/** The kernels that a trainer was made with, for fits that go on from its own. Undefined means WebAssembly. */
export function kernelsOf(trainer: Trainer): KernelLoader | undefined {
  return loaders.get(trainer);
}

/** Full-batch Levenberg–Marquardt in float64, which fits small networks to many more digits than gradient descent. */
export const lm: Trainer = createLm();
