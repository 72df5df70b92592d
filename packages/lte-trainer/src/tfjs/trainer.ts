import { checkNetwork, type Network } from "@deep-euler/deep-stepper";
import { ComputationError, InputError } from "@deep-euler/ode-core";
import { createRandom, type Random } from "@deep-euler/ode-core/sampling";
import { checkFit } from "../check-fit.js";
import { MAX_BATCH_VALUES } from "../limits.js";
import { copyNetwork, initialNetwork } from "../network/initial-network.js";
import { constrainWeights } from "../network/weight-constraints.js";
import { createPause } from "../pause.js";
import type { Fit, FitOptions, LossRecord, Trainer, TrainingSet } from "../trainer.js";
import { createAdam } from "./adam.js";
import { allRows, createBatcher, split } from "./batches.js";
import { type Engine, openEngine } from "./engine.js";
import { resolveOptions, type Settings, type TfjsOptions } from "./options.js";
import { backpropagate, type LayerGradient, PASS_ROWS, predict, toTensorLayers } from "./passes.js";

const DEFAULTS = { hidden: [32, 32], activation: "tanh", iterations: 200 } as const;

/** Minibatch Adam on TensorFlow.js, in float32. It fits networks that are too large for `lm`. */
export function tfjsTrainer(options: TfjsOptions = {}): Trainer {
  const settings = resolveOptions(options);
  return { name: "tfjs", fit: (set, fitOptions = {}) => fit(set, fitOptions, settings) };
}

async function fit(set: TrainingSet, options: FitOptions, settings: Settings): Promise<Fit> {
  checkFit("tfjs", set, options);
  const { iterations = DEFAULTS.iterations, validation } = options;
  const network = initialNetwork(set, options, DEFAULTS);
  const rows = Math.min(settings.batchSize, set.count);
  checkSize(network, rows);
  const engine = await openEngine(settings.engine, { task: "training", layers: network.layers, rows });
  const runEpoch = createEpochs(engine, network, set, { ...options, iterations }, settings);
  const validate = validation && createLossMeter(engine, network, validation, settings);

  const history: LossRecord[] = [];
  const notes = [engine.note];
  let best = { network: copyNetwork(network), loss: validate?.() ?? Infinity, iteration: 0 };
  const result = (chosen: Network, cancelled = false): Fit => ({ network: chosen, history, cancelled, notes });
  for (let iteration = 1; iteration <= iterations; iteration++) {
    const loss = await runEpoch();
    if (loss === "cancelled") return result(iteration === 1 && isFiniteNetwork(network) ? network : best.network, true);
    if (!Number.isFinite(loss) || !isFiniteNetwork(network)) {
      const remedy = "Lower `learningRate`, or scale the data.";
      if (iteration === 1) throw new ComputationError(`The loss left float32's range in the first epoch. ${remedy}`);
      notes.push(`The loss left float32's range in epoch ${iteration}, so an earlier network is kept. ${remedy}`);
      return result(best.network);
    }
    const validationLoss = validate?.();
    const record = validate ? { iteration, loss, validationLoss } : { iteration, loss };
    history.push(record);
    const snapshot = copyNetwork(network);
    if ((validationLoss ?? loss) < best.loss) best = { network: snapshot, loss: validationLoss ?? loss, iteration };
    if (options.onProgress?.({ ...record, iterations, network: () => copyNetwork(snapshot) }) === "stop") break;
    if (iteration - best.iteration >= settings.patience) {
      notes.push(`Stopped early after epoch ${iteration}: the loss had not fallen since epoch ${best.iteration}.`);
      return result(best.network);
    }
  }
  // Without held-out rows to choose by, the result is the last network, as in any plain run of Adam.
  return result(validate ? best.network : network);
}

function checkSize(network: Network, rows: number): void {
  checkNetwork(network);
  const units = network.layers.reduce((sum, layer) => sum + layer.outputSize, network.inputScale.length);
  if (rows * units > MAX_BATCH_VALUES) {
    throw new InputError(
      `A batch of ${rows} rows through ${units} units is over the limit of ${MAX_BATCH_VALUES} values. Lower \`batchSize\`.`,
    );
  }
}

function isFiniteNetwork({ layers }: Network): boolean {
  return layers.every(({ weights, biases }) => weights.every(Number.isFinite) && biases.every(Number.isFinite));
}

/** Each call trains the network in place on every row once, and gives the mean of the losses that it met on the way. */
function createEpochs(
  engine: Engine,
  network: Network,
  set: TrainingSet,
  options: FitOptions & { iterations: number },
  settings: Settings,
): () => Promise<number | "cancelled"> {
  const pick = createBatcher(set, network, settings.loss);
  const adam = createAdam(network.layers, options.weightDecay ?? 0);
  const isConstrained = options.weightClip !== undefined || options.weightNorm !== undefined;
  const random = createRandom(options.seed ?? 0, "batches");
  const order = allRows(set.count);
  const pause = createPause();
  const steps = options.iterations * Math.ceil(set.count / settings.batchSize);
  let step = 0;
  return async () => {
    shuffle(order, random);
    let loss = 0;
    for (const rows of split(order, settings.batchSize)) {
      await pause();
      if (options.signal?.aborted) return "cancelled";
      const batch = pick(rows);
      let gradients: LayerGradient[] = [];
      // No tensor outlives a step, so nothing can leak, however the fit ends.
      engine.run(() => {
        gradients = backpropagate(toTensorLayers(network.layers), batch.inputs, (outputs) => {
          const { share, slope } = batch.score(outputs);
          loss += share;
          return slope;
        });
      });
      if (!Number.isFinite(loss)) break;
      adam(gradients, settings.learningRate * settings.schedule(step++ / steps));
      if (isConstrained) constrainWeights(network.layers, options);
    }
    return loss;
  };
}

function shuffle(order: Uint32Array, random: Random): void {
  for (let i = order.length - 1; i > 0; i--) {
    const j = random.integer(i + 1);
    [order[i], order[j]] = [order[j], order[i]];
  }
}

/** Each call gives the mean loss of the network as it then stands. */
function createLossMeter(engine: Engine, network: Network, set: TrainingSet, settings: Settings): () => number {
  const batches = [...split(allRows(set.count), PASS_ROWS)].map(createBatcher(set, network, settings.loss));
  return () =>
    engine.run(() => {
      const layers = toTensorLayers(network.layers);
      const loss = batches.reduce((sum, batch) => sum + batch.score(predict(layers, batch.inputs)).share, 0);
      return Number.isNaN(loss) ? Infinity : loss;
    });
}
