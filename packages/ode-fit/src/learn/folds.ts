import type { Track } from "../data/track.js";
import { type Estimation, rowCount } from "../estimate/estimation.js";

export const FOLDS = 5;
/** Each fold holds out this many stretches, so that it tests more than one part of the record. */
const STRETCHES = 2;

/**
 * The rows that a fold trains on, and those that it holds out. A solve runs on through a held-out stretch with no help
 * from its rows. Trajectories may be held out whole, unless they have unknowns of their own, which need their rows.
 */
export function splitFold(estimation: Estimation, fold: number): { seen: Estimation; unseen: Estimation } {
  const [stretches, total] = [FOLDS * STRETCHES, rowCount(estimation)];
  const masked = (isHeldOut: boolean): Estimation => {
    let before = 0;
    const tracks = estimation.tracks.map((track, index): Track => {
      const [first, rows] = [before, track.t.length];
      const stretchOf = (row: number): number =>
        estimation.own.length > 0
          ? Math.floor((row * stretches) / rows) + index
          : Math.floor(((first + row) * stretches) / total);
      before += rows;
      return {
        ...track,
        mask: Uint8Array.from(track.t, (_, row) => Number((stretchOf(row) % FOLDS === fold) === isHeldOut)),
      };
    });
    return { ...estimation, tracks };
  };
  return { seen: masked(false), unseen: masked(true) };
}
