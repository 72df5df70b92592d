import type { Series } from "@deep-euler/lte-dataset";

export const FOLDS = 4;

/** A series with the values of all the model's parameters. */
export interface Track extends Series {
  readonly params: Readonly<Record<string, number>>;
  /** Its place among the caller's series. */
  readonly index: number;
}

/** Rows that are held out together. */
export interface Block extends Track {
  readonly fold: number;
}

/**
 * Deals whole trajectories to the folds where there are enough, and otherwise cuts each into blocks of time. Blocks
 * share no row, so that neither pairs nor smoothing carry anything from one to another.
 */
export function cutBlocks(tracks: readonly Track[]): Block[] {
  if (tracks.length >= FOLDS) return tracks.map((track, i) => ({ ...track, fold: i % FOLDS }));
  return tracks
    .flatMap((track) => {
      const states = track.y.length / track.t.length;
      return Array.from({ length: FOLDS }, (_, fold) => {
        const [from, to] = [fold, fold + 1].map((edge) => Math.round((edge * track.t.length) / FOLDS));
        return { ...track, t: track.t.subarray(from, to), y: track.y.subarray(from * states, to * states), fold };
      });
    })
    .filter(({ t }) => t.length >= 2);
}
