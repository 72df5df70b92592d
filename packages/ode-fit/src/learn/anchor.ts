import { descend, ROUGH_OFFSET } from "../estimate/descend.js";
import type { Estimate } from "../estimate/estimate.js";
import { entriesOf } from "../estimate/estimation.js";
import { distance, firstGuess } from "../estimate/starts.js";

/** An estimate that lies further from its first guess than this, as a logarithm or in units of its scale, may have run away. */
const FAR = Math.log(30);
/** The pull towards the first guess, and the loss that it may cost, as shares of the plain fit's loss. */
const PULL = 0.01;
const MOST_LOSS = 1.25;

/**
 * A model that lacks something often fits best in a limit, such as an infinite rate, where a hidden state has vanished and
 * no term can use it. Learning then starts from values near the first guesses, if some of those fit almost as well.
 */
export async function anchorFor(found: Estimate): Promise<Float64Array> {
  const { estimation, point, loss, search } = found;
  const guess = firstGuess(estimation);
  const isFar = entriesOf(estimation).map(
    (unknown, i) => distance([unknown], point.subarray(i), guess.subarray(i)) > FAR,
  );
  if (!isFar.includes(true)) return point;
  const start = point.map((value, i) => (isFar[i] ? guess[i] : value));
  const descent = { byFactors: true, pull: PULL * loss, iterations: search.iterations, offset: ROUGH_OFFSET };
  const near = await descend(estimation, search.rough, start, descent, search);
  return near.loss <= MOST_LOSS * loss ? near.point : point;
}
