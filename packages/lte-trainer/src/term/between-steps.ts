import { FLOW_RTOL, type Term } from "./flow.js";
import { inSpreads, missByState } from "./miss.js";
import { startAt } from "./path.js";
import type { FlowSetup } from "./setup.js";
import { spreadRows } from "./survey.js";

/** How far a corrected solve is from the flow in the middle of a step, however good the network. */
export interface MidStepError {
  readonly step: number;
  readonly byState: Float64Array;
  /** In spreads. */
  readonly error: number;
}

/** Enough for a root mean square along the paths. */
const STARTS = 64;
/** The miss falls about fourfold at each, so more would only chase a term that is not smooth. */
const MOST_HALVINGS = 6;

/** Inside a step, a corrected solve is the model's, plus a share of the whole step's departure from the model. */
export function missBetweenSteps(
  { flows, paths, survey }: FlowSetup,
  term: Term | undefined,
  step: number,
): MidStepError {
  const [flow, model] = [flows(term, FLOW_RTOL.choice, "smooth"), flows(undefined, FLOW_RTOL.choice, "smooth")];
  const guesses: Float64Array[][] = [];
  const truths: Float64Array[][] = [];
  for (const [path, row] of term ? spreadRows(paths, STARTS) : []) {
    const start = startAt(path, row);
    const times = [start.t + step / 2, start.t + step];
    const [truth, plain] = [flow(start, times), model(start, times)];
    if (!truth || !plain) continue;
    guesses.push([plain[0].map((value, k) => value + (truth[1][k] - plain[1][k]) / 2)]);
    truths.push([truth[0]]);
  }
  const byState = truths.length > 0 ? missByState(guesses, truths, survey.spreads) : survey.spreads.map(() => 0);
  return { step, byState, error: inSpreads(byState, survey.spreads) };
}

/** Halves the step until the miss within it is at most `bound`. */
export function shortenStep(setup: FlowSetup, term: Term | undefined, from: number, bound: number): number {
  let step = from;
  for (let k = 0; k < MOST_HALVINGS && missBetweenSteps(setup, term, step).error > bound; k++) step /= 2;
  return step;
}
