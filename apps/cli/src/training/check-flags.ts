import { TFJS_FLAGS, WEIGHT_FLAGS } from "../flags/catalog/training.js";
import { type Flags, refuse } from "../flags/catalog.js";
import { checkSource } from "../flags/sources.js";

function checkBackend(flags: Flags): void {
  if (flags.backend !== undefined && flags.backend !== "simd" && flags.backend !== "native") {
    refuse(flags, ["backend"], `${flags.backend} only runs a network that is already trained. Use simd or native`);
  }
  if (flags.tol === undefined && (flags.trainer === "tfjs" || flags.recipe)) {
    refuse(flags, ["backend"], "applies to lm and to the --tol search, not to tfjs");
  }
}

function checkSearch(flags: Flags): void {
  if (flags.tol === undefined) {
    refuse(flags, ["budget"], "belongs to the search for a tolerance, so it needs --tol");
    return;
  }
  refuse(
    flags,
    ["data", "points", "dataset"],
    "cannot be used with --tol, whose search makes its own reference solves",
  );
  refuse(flags, ["starts"], "cannot be used with --tol, whose search draws from --vary. Give --target in its place");
  const chosen = [
    "recipe",
    "refine",
    "samples",
    "target",
    "iterations",
    "activation",
    ...WEIGHT_FLAGS,
    ...TFJS_FLAGS,
  ] as const;
  refuse(flags, chosen, "cannot be used with --tol, whose search chooses how to train");
  if (flags.trainer === "tfjs")
    refuse(flags, ["trainer"], "tfjs cannot be used with --tol, whose search trains with lm");
}

function checkRecipe(flags: Flags): void {
  const fixed = [
    "vary",
    "starts",
    "dataset",
    "samples",
    "target",
    "inputs",
    "activation",
    "refine",
    "horizon",
  ] as const;
  const reason = "cannot be used with --recipe paper, which trains the paper's network on all pairs of measurements";
  refuse(flags, fixed, reason);
  refuse(
    flags,
    ["loss", "learningRate", "schedule", "patience", "weightDecay"],
    "would change the optimiser of --recipe paper. Use --trainer tfjs",
  );
  if (flags.base === "auto") refuse(flags, ["base"], "auto cannot be used with --recipe paper. Name a method");
  if (flags.trainer === "lm")
    refuse(flags, ["trainer"], "lm cannot be used with --recipe paper, which trains with tfjs");
}

/** Refuses every flag of `train` that would have no effect beside the others. */
export function checkTrainFlags(flags: Flags): void {
  checkBackend(flags);
  checkSearch(flags);
  if (flags.recipe) checkRecipe(flags);
  else if (flags.trainer !== "tfjs")
    refuse(flags, TFJS_FLAGS, "is an option of the tfjs trainer, so it needs --trainer tfjs");
  checkSource(flags);
  if (flags.starts !== undefined)
    refuse(flags, ["vary"], "draws starts, but --starts lists them. Leave out one of the two");
  if (flags.refine !== undefined) {
    refuse(flags, ["hidden", "activation", "inputs"], "is settled by the network that --refine continues from");
  }
  if (flags.trainer === "tfjs" || flags.recipe)
    refuse(flags, ["threads"], "applies to lm and to the --tol search, not to tfjs");
  if (flags.trainer === "tfjs")
    refuse(flags, ["target"], "tells lm when to stop. With tfjs, use --iterations or --patience");
}

/** What is left to check once it is known whether the samples are measurements, which a --dataset says only inside. */
export function checkFlagsForSource(flags: Flags, measured: boolean): void {
  if (measured) refuse(flags, ["target"], "applies to training on equations, not on measurements");
  else refuse(flags, ["horizon"], "applies to measurements, so it needs --data");
}
