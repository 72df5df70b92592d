import { stepIsTrained } from "@deep-euler/deep-stepper/internal";
import type { Series } from "@deep-euler/lte-dataset";
import type { Training } from "@deep-euler/lte-trainer";
import { trainPaperRecipe } from "@deep-euler/lte-trainer/tfjs";
import type { Problem } from "@deep-euler/ode-core";
import type { Range } from "@deep-euler/ode-core/sampling";
import { type Flags, pick } from "../flags/catalog.js";
import { rangeText } from "../io/format.js";
import type { Control } from "./control.js";

/** The recipe trains on pairs at every distance, so --step only says which steps the corrector is meant for. */
function meantFor(training: Training, step: Range): Training {
  const { info } = training.corrector;
  if (step.every((h) => stepIsTrained(info, h)))
    return { ...training, corrector: { ...training.corrector, info: { ...info, step } } };
  const distances = rangeText(info.step ?? step);
  const warning = `--step ${rangeText(step)} is not within the pairs' distances, so the corrector records those: ${distances}.`;
  return { ...training, warnings: [...training.warnings, warning] };
}

export function prepareRecipe(
  problem: Problem,
  series: readonly Series[],
  flags: Flags,
): (control: Control) => Promise<Training> {
  const options = pick(flags, [
    "base",
    "seed",
    "iterations",
    "maxPairs",
    "hidden",
    "engine",
    "batchSize",
    "weightClip",
    "weightNorm",
  ]);
  const { step } = flags;
  return async (control) => {
    const training = await trainPaperRecipe(problem, series, { ...options, ...control });
    return step === undefined ? training : meantFor(training, typeof step === "number" ? [step, step] : step);
  };
}
