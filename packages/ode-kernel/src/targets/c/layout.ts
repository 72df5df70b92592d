import type { PassPlan, TargetShape } from "../../program/target.js";
import { TILE_NEURONS } from "./print-dense.js";

/** Longer code is cut into pieces. A compiler's time grows faster than a function's length, and so do its spills. */
const LONGEST_PASS = 1000;
const PIECE_LENGTH = 300;
/** Past this, a second vector doubles the compiler's time and gains nothing. */
const LONGEST_PAIRED = 3000;

/** A short or narrow step is a few chains of dependent instructions, and needs four vectors to fill the processor. */
function planPass(length: number, states: number): PassPlan {
  if (length > LONGEST_PASS) return { pieceLength: PIECE_LENGTH, ways: length > LONGEST_PAIRED ? 1 : 2 };
  return { ways: length <= 200 || (length <= 600 && states <= 3) ? 4 : 2 };
}

/** How a program is best laid out for a C compiler. `blockVectors` is a multiple of 4. */
export function cLayout(vectorBytes: number, blockVectors: number): TargetShape {
  return { vectorBytes, blockVectors, tileNeurons: TILE_NEURONS, planPass };
}
