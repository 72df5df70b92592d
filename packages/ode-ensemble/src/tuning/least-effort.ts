/** Efforts closer than this ratio take the same time, as far as a clock can tell. */
const RESOLUTION = 1.025;
/** Far from the target, or past the limit of stability, the order says little of the effort that is needed. */
const LARGEST_JUMP = 2;
/** Doublings of effort with no gain, after which a small error is taken to have met the floor that rounding sets. */
const PATIENCE = 2;
/** A larger excess that does not fall is no floor: the steps are unstable, and more of them will cure that. */
const SMALL_EXCESS = 100;

export interface EffortSearch {
  readonly start: number;
  readonly most: number;
  /** The error is expected to fall as effort^−order. */
  readonly order: number;
  /** The nearest effort that can be tried. */
  round(effort: number): number;
  /** The error as a multiple of what is allowed. */
  excess(effort: number): number;
}

/** About the least effort, from 1 up, at which the excess is at most 1. It is one that was tried and passed. */
export function leastEffort({ start, most, order, round, excess }: EffortSearch): number | undefined {
  let [failing, passing] = [0, Number.POSITIVE_INFINITY];
  let mark = { effort: start, excess: Number.POSITIVE_INFINITY };
  for (let effort = round(start); effort > failing && effort < passing && effort <= most; ) {
    const found = excess(effort);
    if (found <= 1) passing = effort;
    else failing = effort;
    if (passing <= Math.max(1, failing * RESOLUTION)) break;
    if (failing > 0 && Number.isFinite(passing)) {
      effort = round(Math.sqrt(failing * passing));
      continue;
    }
    if (!(found > mark.excess / 2)) mark = { effort, excess: found };
    else if (found > 1 && found < SMALL_EXCESS && effort >= mark.effort * 2 ** PATIENCE) break;
    const jump = Math.min(LARGEST_JUMP, Math.max(1 / LARGEST_JUMP, found ** (1 / order)));
    // A little past the estimate, so that the next try is likely on the other side.
    let next = effort * jump;
    do next = found <= 1 ? next / RESOLUTION : next * RESOLUTION;
    while (round(next) === effort && next > 1);
    effort = round(Math.max(1, next));
  }
  return Number.isFinite(passing) ? passing : undefined;
}
