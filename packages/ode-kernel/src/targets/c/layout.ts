import type { Target } from "../../program/target.js";
import { TILE_NEURONS } from "./print-dense.js";

/** How a program is best laid out for a C compiler. */
export function cLayout(vectorBytes: number, blockVectors: number): Omit<Target, "name" | "compile"> {
  return {
    vectorBytes,
    blockVectors,
    tileNeurons: TILE_NEURONS,
    planPass: (length) => ({ ways: length < 200 ? 4 : 2, pieceLength: length > 1000 ? 400 : undefined }),
  };
}
