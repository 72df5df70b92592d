import { createRandom } from "@deep-euler/ode-core/sampling";
import type { Control, Solves } from "../estimate/descend.js";
import type { Candidate, Estimation } from "../estimate/estimation.js";
import type { Spread } from "../result/uncertainty.js";
import { FOLDS, splitFold } from "./folds.js";
import { fitJointly, type JointPoint, jointSpread, lossOf, type Prior } from "./joint-fit.js";
import { averageNetworks, hiddenWeightCount, initialWeights, type TermShape } from "./term-network.js";

/** The plain fit, and the shape of each network. */
export interface TermTraining extends Control, Candidate {
  readonly estimation: Estimation;
  readonly states: number;
  readonly shape: TermShape;
  solvesFor(shape: TermShape): Solves;
  onProgress(fraction: number): void;
}

export interface TrainedTerm extends JointPoint {
  readonly shape: TermShape;
  readonly spread?: Spread;
  /** The loss on the held-out rows of each fold. */
  readonly plainLosses: readonly number[];
  readonly termLosses: readonly number[];
  readonly heldOutRows: number;
}

/** Networks for each fold. */
const NETWORKS_PER_FOLD = 2;
/** Tried in turn, as shares of the plain fit's loss. */
const PENALTIES = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5];
/** A weaker penalty must bring the held-out loss below this share of the best. Smaller gains are chance, and roughen the term. */
const CLEAR_GAIN = 0.9;
/**
 * Below this penalty the unknowns drift far from the plain fit and the term makes up for it, which fails as soon as a solve
 * leaves the data. That is worth risking only where the data are so exact that the total held-out loss falls to this share.
 */
const WEAK_PENALTY = 1e-3;
const WEAK_GAIN = 0.5;
/** The search ends after this many penalties with no such gain, or at a loss this many times the best. */
const PATIENCE = 2;
const PAST_BEST = 1.3;
/** Holds the plain fits of the folds just enough that they do not run away. */
const PLAIN_PENALTY = 1e-3;
/**
 * The model's unknowns are drawn towards the plain fit this many times as hard as the weights are towards their start.
 * That keeps a hidden state meaning the same in all networks, without which their mean would be no model at all.
 */
const TIE = 1;

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/**
 * Fits several networks, each with some stretches of time held out, under ever weaker penalties. At the penalty that
 * predicts those stretches best, each is fitted to all rows. Their mean is the term, with its last layer fitted once more.
 * Undefined if it is cancelled before any penalty has been tried.
 */
export async function trainTerm(training: TermTraining): Promise<TrainedTerm | undefined> {
  const { estimation, point, shape, signal } = training;
  const solves = training.solvesFor(shape);
  const random = createRandom(training.seed, "term weights");
  const folds = Array.from({ length: FOLDS }, (_, fold) => splitFold(estimation, fold, training.states));
  const runs = Array.from({ length: FOLDS * NETWORKS_PER_FOLD }, (_, k) => ({
    ...folds[k % FOLDS],
    start: { point, weights: initialWeights(shape, random) },
  }));
  const priorAt = (centre: JointPoint, share: number, firstFree = 0): Prior => {
    const weightPenalty = share * training.loss;
    return { ...centre, weightPenalty, unknownPenalty: TIE * weightPenalty, firstFree };
  };
  let done = 0;
  const fit = async (rows: Estimation, from: JointPoint, prior: Prior): Promise<JointPoint> => {
    training.onProgress(done++ / (FOLDS + runs.length * (PENALTIES.length + 1)));
    return fitJointly(rows, solves, from, prior, training);
  };

  const plainLosses: number[] = [];
  for (const { seen, unseen, start } of runs.slice(0, FOLDS)) {
    plainLosses.push(
      lossOf(unseen, solves, await fit(seen, start, priorAt(start, PLAIN_PENALTY, start.weights.length))),
    );
  }
  let members: JointPoint[] = runs.map(({ start }) => start);
  let best: { share: number; score: number; members: JointPoint[]; losses: number[] } | undefined;
  for (const [level, share] of PENALTIES.entries()) {
    members = members.slice();
    for (const [k, { seen, start }] of runs.entries()) members[k] = await fit(seen, members[k], priorAt(start, share));
    if (signal?.aborted) break;
    const losses = runs.map(({ unseen }, k) => lossOf(unseen, solves, members[k]));
    // A geometric mean, so that the hardest fold does not choose alone.
    const score = Math.exp(mean(losses.filter((_, k) => runs[k].unseenRows > 0).map(Math.log)));
    const isTooWeak = best && share < WEAK_PENALTY && !(mean(losses) < WEAK_GAIN * mean(best.losses));
    if (isTooWeak) break;
    if (!best || score < CLEAR_GAIN * best.score) best = { share, score, members, losses };
    if (score > PAST_BEST * best.score || level - PENALTIES.indexOf(best.share) >= PATIENCE) break;
  }
  if (!best) return undefined;

  const { share, losses } = best;
  for (const [k, { start }] of runs.entries())
    members[k] = await fit(estimation, best.members[k], priorAt(start, share));
  const wide = averageNetworks(
    shape,
    members.map(({ weights }) => weights),
  );
  const average = { point: point.map((_, i) => mean(members.map((member) => member.point[i]))), weights: wide.weights };
  const prior = priorAt(average, share * members.length, hiddenWeightCount(wide.shape));
  // The mean is not yet a fit, so this short last stage is not cancelled.
  const wideSolves = training.solvesFor(wide.shape);
  const result = await fitJointly(estimation, wideSolves, average, prior, { ...training, signal: undefined });
  const termLosses = folds.map((_, fold) => mean(losses.filter((_, k) => k % FOLDS === fold)));
  return {
    ...result,
    heldOutRows: folds.reduce((sum, { unseenRows }) => sum + unseenRows, 0),
    shape: wide.shape,
    spread: jointSpread(estimation, wideSolves, result, prior),
    plainLosses,
    termLosses,
  };
}
