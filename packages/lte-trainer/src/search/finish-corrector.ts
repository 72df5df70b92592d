import type { Corrector } from "@deep-euler/deep-stepper";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { summarizeErrors } from "@deep-euler/ode-core/sampling";
import { coverSamples } from "../equations/cover-samples.js";
import { runPaced } from "../pause.js";
import { POOL_ROWS, referenceRtol, sampleTracks, TrackSource } from "../trajectories/tracks.js";
import type { KernelCheck } from "./kernel-check.js";
import type { Entry } from "./planner.js";
import { familyOf } from "./train-design.js";

const COVER_TRACKS = 256;

/** Gives a network its description: what it is for, where it may be used, and the error that its check found. */
export async function finishCorrector(searched: Family, entry: Entry, checked: KernelCheck): Promise<Corrector> {
  const { design, network } = entry;
  const family = familyOf(searched, design);
  const { precision } = checked.kernel;
  const validation = { ...summarizeErrors(checked.errors), trajectories: checked.errors.length };
  if (entry.info?.validation && entry.info.training) {
    // Its own validation covers what the check does not: other steps of a range, and the times of discontinuities.
    const worse = entry.info.validation.p99 > validation.p99 ? entry.info.validation : validation;
    return { network, info: { ...entry.info, validation: worse, training: { ...entry.info.training, precision } } };
  }
  // Coverage needs the tracks' places, not their last digits.
  const tracks = new TrackSource(family, "fit", COVER_TRACKS, referenceRtol(family, Math.min(validation.p99, 1e-3)));
  const dataset = sampleTracks(family, await runPaced(tracks.tracks(family)), POOL_ROWS);
  const { source, base, model, step, ranges, seed } = dataset.info;
  const coverage = coverSamples(family, dataset, design.inputs, network, checked.scales, validation.p99);
  const training = { trainer: "lm", seed, samples: dataset.count, precision };
  return {
    network,
    info: { source, base, model, step, ranges, inputs: design.inputs, coverage, validation, training },
  };
}
