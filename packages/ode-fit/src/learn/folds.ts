import type { Experiment } from "../data/experiment.js";
import { type Estimation, rowCount } from "../estimate/estimation.js";

/** Odd, so that a vote of the folds has no tie. */
export const FOLDS = 5;
/** Each fold holds out this many stretches, so that it tests more than one part of the record. */
const STRETCHES = 2;
/** Nothing can be forecast from an unknown start. Where one is estimated, this share of a trajectory is never held out. */
const LEADING_SHARE = 0.03;

/** Noise that wanders can be mistaken for a term, which then gains a few percent in RMS error. A real one gains far more. */
const KEPT_RATIO = 0.9;

export interface Fold {
  readonly seen: Estimation;
  readonly unseen: Estimation;
  readonly unseenRows: number;
}

/**
 * The rows that a fold trains on, and those that it holds out. A solve runs on through a held-out stretch with no help
 * from its rows. Trajectories may be held out whole, unless they have unknowns of their own, which need their rows.
 */
export function splitFold(estimation: Estimation, fold: number, states: number): Fold {
  const { shared, own, experiments } = estimation;
  const [stretches, total] = [FOLDS * STRETCHES, rowCount(estimation)];
  const startIsFree = [...shared, ...own].some(({ slot }) => slot < states);
  let before = 0;
  const heldOut = experiments.map(({ t: { length: rows } }, index) => {
    const first = before;
    const leading = startIsFree && (index === 0 || own.length > 0) ? LEADING_SHARE * rows : 0;
    const stretchOf = (row: number): number =>
      own.length > 0 ? Math.floor((row * stretches) / rows) + index : Math.floor(((first + row) * stretches) / total);
    before += rows;
    return Uint8Array.from({ length: rows }, (_, row) => Number(row >= leading && stretchOf(row) % FOLDS === fold));
  });
  const masked = (masks: readonly Uint8Array[]): Estimation => ({
    ...estimation,
    experiments: experiments.map((experiment, index): Experiment => ({ ...experiment, mask: masks[index] })),
  });
  return {
    seen: masked(heldOut.map((mask) => mask.map((flag) => 1 - flag))),
    unseen: masked(heldOut),
    unseenRows: heldOut.reduce((sum, mask) => mask.reduce((count, flag) => count + flag, sum), 0),
  };
}

/**
 * Whether the term wins on most folds and over all of them, and clearly so in the total or in the typical fold. One fold
 * that holds the only visit to some state can outweigh all others in the total, and no fit could have foreseen it.
 */
export function forecastsBetter({
  plainLosses,
  termLosses,
}: Record<"plainLosses" | "termLosses", readonly number[]>): boolean {
  const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);
  const ratios = plainLosses.flatMap((loss, fold) => (loss > 0 ? [termLosses[fold] / loss] : []));
  const [total, typical] = [sum(termLosses) / sum(plainLosses), Math.exp(sum(ratios.map(Math.log)) / ratios.length)];
  const wins = ratios.filter((ratio) => ratio < 1).length;
  return 2 * wins > ratios.length && total < 1 && Math.min(total, typical) < KEPT_RATIO ** 2;
}
