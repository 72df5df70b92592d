import type { Corrector, Network, Validation } from "@deep-euler/deep-stepper";
import { quantile, summarizeErrors } from "@deep-euler/ode-core/sampling";
import { runPaced } from "../pause.js";
import { bareCorrector, type Candidate } from "./candidate.js";
import { coverSamples } from "./cover-samples.js";
import { trustedRanges } from "./describe-result.js";
import { affordableMembers, drawHeldOut, type HeldOutSet } from "./held-out.js";
import { errorsInFloat32, errorsInFloat64 } from "./kernel-errors.js";

/** Factors by which float32 may raise the error: any error, and one that stays within the target. */
const FLOAT32_LOSS = { any: 1.25, withinTarget: 10 };

/** Measures a network on new members, and records what it is for, where it may run, and in which precision. */
export async function describeCorrector(
  candidate: Candidate,
  network: Network,
  { members, target }: { readonly members: number; readonly target: number },
  report: (fraction: number) => void,
): Promise<{ corrector: Corrector; validation: Validation; fresh: HeldOutSet }> {
  const { family } = candidate;
  const { dataset, inputs, rows, trainer } = candidate.fitter.task;
  const bare = bareCorrector(candidate, network);
  const drawing = drawHeldOut(family, "validation", affordableMembers(family, members));
  const fresh = await runPaced(drawing, (fraction) => report(0.6 * fraction));
  const errors = await errorsInFloat64(family, fresh, bare, (fraction) => report(0.6 + 0.2 * fraction));
  // Ensembles run in float32 if it costs no accuracy that was asked for, and then its error is the one to report.
  const rounded = (await errorsInFloat32(family, fresh, bare))?.map((error, k) => Math.max(error, errors[k]));
  const exact = quantile(errors, 0.99);
  const allowed = Math.max(FLOAT32_LOSS.any * exact, Math.min(FLOAT32_LOSS.withinTarget * exact, target));
  const float32 = rounded && quantile(rounded, 0.99) <= allowed;
  const validation = { ...summarizeErrors(float32 ? rounded : errors), trajectories: errors.length };
  const precision = float32 ? "float32" : "float64";
  const info = {
    ...bare.info,
    model: dataset.info.model,
    ranges: trustedRanges(family, fresh),
    coverage: coverSamples(family, dataset, inputs, network, fresh.scales, validation.p99),
    validation,
    training: { trainer: trainer.name, seed: family.seed, samples: rows.count, precision },
  } as const;
  report(1);
  return { corrector: { info, network }, validation, fresh };
}
