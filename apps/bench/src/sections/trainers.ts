import { lm, type TrainProgress, trainCorrector } from "@deep-euler/lte-trainer";
import { tfjsTrainer } from "@deep-euler/lte-trainer/tfjs";
import { hiddenLayers } from "../measure/race.js";
import type { Plan } from "../plan.js";
import { loadModel } from "../problems.js";
import type { TrainerResult } from "../results.js";
import { DEFAULT_PROBLEM, DEFAULT_STEP } from "./default-corrector.js";

/** Each trainer with its own defaults, on the same task. */
export async function runTrainers({ results, sizes }: Plan): Promise<void> {
  if (results.trainers) return;
  const { name, vary } = DEFAULT_PROBLEM;
  const trainers: TrainerResult[] = [];
  for (const trainer of [lm, tfjsTrainer()]) {
    const controller = new AbortController();
    const deadline = performance.now() + 1000 * sizes.trainerSeconds;
    // Only fitting is cut short, so that there is always a network to measure.
    const onProgress = ({ phase }: TrainProgress): void => {
      if (phase === "training" && performance.now() > deadline) controller.abort();
    };
    const options = {
      vary,
      step: DEFAULT_STEP,
      trainer,
      signal: controller.signal,
      onProgress,
      seed: results.settings.seed,
    };
    const { corrector, trainSeconds, error, cancelled } = await trainCorrector(loadModel(name), options);
    trainers.push({ name: trainer.name, network: hiddenLayers(corrector), seconds: trainSeconds, error, cancelled });
  }
  results.trainers = trainers;
}
