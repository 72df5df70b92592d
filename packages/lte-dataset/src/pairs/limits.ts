/** Pairs in one dataset, and points in one synthetic series. */
export const MAX_PAIRS = 2_000_000;
