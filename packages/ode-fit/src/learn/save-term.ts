import type { Corrector } from "@deep-euler/deep-stepper";
import { correctorFromTerm, type TermOptions } from "@deep-euler/lte-trainer/internal";
import type { Problem } from "@deep-euler/ode-core";
import type { Protocol } from "../data/experiment.js";
import { type Candidate, type Estimation, lossesAt } from "../estimate/estimation.js";
import { rounded } from "../result/wording.js";
import { correctedSteps } from "../simulate/choose-engine.js";
import { predictBySolves } from "../simulate/single-solves.js";

export interface SavedTerm {
  readonly corrector: Corrector;
  /** The loss of corrected steps on the measurements. */
  readonly loss: number;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

/** The corrector should follow y' = f + g to this share of the misfit, and within these bounds, in spreads of the states. */
const MISFIT_SHARE = 0.2;
const FINEST = 1e-4;
const COARSEST = 1e-2;
/** Corrected steps that miss the data by this factor more than y' = f + g does have lost part of what was learned. */
const TOLERATED_LOSS = 1.25;
/** Times in files are rounded, by up to this share of their spacing. */
const ROUNDING = 1e-6;

/** The spacing of the doses and signals, if all of them lie on one grid. */
function scheduleInterval(protocols: readonly Protocol[]): number | undefined {
  const gaps = protocols.flatMap(({ t0, schedule }) =>
    schedule.map(({ t }, k) => t - Math.max(t0, schedule[k - 1]?.t ?? t0)).filter((gap) => gap > 0),
  );
  const least = gaps.reduce((a, b) => Math.min(a, b), Infinity);
  const isWhole = (gap: number): boolean => Math.abs(gap / least - Math.round(gap / least)) < ROUNDING;
  return gaps.length > 0 && gaps.every(isWhole) ? least : undefined;
}

/** Makes the corrector of a fitted problem, and tries it on the measurements. */
export async function saveTerm(
  problem: Problem,
  estimation: Estimation,
  { point, loss }: Candidate,
  options: Omit<TermOptions, "accuracy">,
): Promise<SavedTerm> {
  const accuracy = Math.min(COARSEST, Math.max(FINEST, MISFIT_SHARE * Math.sqrt(loss)));
  const { corrector, notes, warnings } = await correctorFromTerm(problem, {
    ...options,
    accuracy,
    interval: scheduleInterval(estimation.experiments),
  });
  const predict = predictBySolves(problem, correctedSteps(corrector, "off"));
  const [own] = lossesAt(estimation, { predict }, [point]);
  const factor = Math.sqrt(own / Math.max(loss, (FINEST / MISFIT_SHARE) ** 2));
  const lost = `Steps with the corrector miss the data ${factor < Infinity ? `${rounded(factor, 2)} times as much as` : "entirely, unlike"} the fitted equations. Give a shorter \`step\`, or \`base\` rk4.`;
  return { corrector, loss: own, notes, warnings: factor <= TOLERATED_LOSS ? warnings : [...warnings, lost] };
}
