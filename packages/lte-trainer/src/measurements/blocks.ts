import type { Path } from "../term/path.js";

/** More would make the blocks of a short record too short to forecast in. */
export const FOLDS = 4;

/** Rows that are held out together. */
export interface Block extends Path {
  readonly fold: number;
}

/**
 * Deals whole trajectories to the folds where there are enough, and otherwise cuts each into blocks of time. Blocks
 * share no row, so that neither pairs nor smoothing carry anything from one to another.
 */
export function cutBlocks(paths: readonly Path[]): Block[] {
  if (paths.length >= FOLDS) return paths.map((path, i) => ({ ...path, fold: i % FOLDS }));
  return paths
    .flatMap((path) => {
      const states = path.y.length / path.t.length;
      return Array.from({ length: FOLDS }, (_, fold) => {
        const [from, to] = [fold, fold + 1].map((edge) => Math.round((edge * path.t.length) / FOLDS));
        return { ...path, t: path.t.subarray(from, to), y: path.y.subarray(from * states, to * states), fold };
      });
    })
    .filter(({ t }) => t.length >= 2);
}
