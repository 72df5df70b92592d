import type { Activation, Corrector } from "@deep-euler/deep-stepper";
import { readDataset, type Series } from "@deep-euler/lte-dataset";
import { datasetLimits } from "@deep-euler/lte-dataset/internal";
import {
  type MeasurementTraining,
  type Trainer,
  type Training,
  trainCorrector,
  trainOnMeasurements,
  trainOnPairs,
} from "@deep-euler/lte-trainer";
import { nativeLm, threadedLm } from "@deep-euler/lte-trainer/node";
import { InputError, type Problem } from "@deep-euler/ode-core";
import { trainedRanges } from "../describe-corrector.js";
import { TFJS_FLAGS, WEIGHT_FLAGS } from "../flags/catalog/training.js";
import { type Flags, pick } from "../flags/catalog.js";
import { readInput } from "../io/input-file.js";
import { loadCorrector } from "../load/corrector.js";
import { refuseSetStarts } from "../load/model.js";
import { loadStarts } from "../load/starts.js";
import { checkFlagsForSource } from "./check-flags.js";
import type { Control } from "./control.js";

async function loadTrainer(flags: Flags): Promise<Trainer> {
  if (flags.trainer !== "tfjs") return (flags.backend === "native" ? nativeLm : threadedLm)(pick(flags, ["threads"]));
  return (await import("@deep-euler/lte-trainer/tfjs")).tfjsTrainer(pick(flags, TFJS_FLAGS));
}

/** The flags that would train for what this corrector was trained for. */
function flagsOf({ info }: Corrector, flags: Flags): Flags {
  const inherited = { inputs: [...info.inputs] };
  if (flags.dataset !== undefined) return { ...inherited, base: info.base.name };
  const sizes = info.step?.map(Math.abs).sort((a, b) => a - b);
  const step = sizes && (sizes[0] === sizes[1] ? sizes[0] : ([sizes[0], sizes[1]] as const));
  const given = Object.keys(flags.set ?? {}).map((name) => name.toLowerCase());
  const varied = Object.entries(trainedRanges(info)).filter(([name]) => !given.includes(name.toLowerCase()));
  return { ...inherited, base: info.base.name, step, vary: Object.fromEntries(varied) };
}

/** Reads what else the flags name, and returns the training that they ask for, ready to start. */
export async function prepareFit(
  problem: Problem,
  series: readonly Series[] | undefined,
  given: Flags,
): Promise<(control: Control) => Promise<Training | MeasurementTraining>> {
  if (series && given.recipe) return (await import("./paper-recipe.js")).prepareRecipe(problem, series, given);
  const refined = given.refine === undefined ? undefined : await loadCorrector(given.refine);
  if (refined && !refined.network) {
    throw new InputError(
      `--refine needs a feed-forward network, but ${given.refine} uses the operator ${refined.foreign?.operator}.`,
    );
  }
  const flags = { ...(refined && flagsOf(refined, given)), ...given };
  const shared = {
    ...pick(flags, ["base", "hidden", "inputs", "iterations", "seed", ...WEIGHT_FLAGS]),
    // The trainer checks the name.
    activation: flags.activation as Activation | undefined,
    initial: refined?.network,
    trainer: await loadTrainer(flags),
  };

  if (flags.dataset === undefined) {
    checkFlagsForSource(flags, series !== undefined);
    if (series) {
      const options = { ...shared, ...pick(flags, ["step", "maxPairs", "horizon"]), base: flags.base ?? "auto" };
      return (control) => trainOnMeasurements(problem, series, { ...options, ...control });
    }
    const starts = flags.starts === undefined ? undefined : await loadStarts(flags.starts, problem, flags);
    const options = { ...shared, ...pick(flags, ["step", "samples", "target"]), base: flags.base ?? "auto" };
    return (control) =>
      trainCorrector(problem, { ...options, ...(starts ? { starts } : { vary: flags.vary }), ...control });
  }

  refuseSetStarts(problem, flags, "--dataset already holds its starts");
  const dataset = readDataset(await readInput(flags.dataset, "dataset", datasetLimits.fileBytes), {
    file: flags.dataset,
  });
  const measured = dataset.info.source === "measurements";
  checkFlagsForSource(flags, measured);
  return measured
    ? (control) => trainOnPairs(problem, dataset, { ...shared, ...pick(flags, ["horizon"]), ...control })
    : (control) => trainCorrector(problem, { ...shared, ...pick(flags, ["target"]), dataset, ...control });
}
