import { type Defect, NO_DEFECT } from "./flow.js";
import { inSpreads, missByState } from "./forecast.js";
import type { Study } from "./study.js";
import { spreadRows, stateAt } from "./survey.js";

/** How far a corrected solve is from the flow in the middle of a step, however good the network. */
export interface Between {
  readonly step: number;
  readonly byState: Float64Array;
  /** In spreads. */
  readonly error: number;
}

const STARTS = 64;
const MOST_HALVINGS = 6;

/** Inside a step, a corrected solve is the model's, plus a share of the whole step's departure from the model. */
export function missBetweenSteps({ flows, tracks, survey }: Study, defect: Defect, step: number): Between {
  const [flow, model] = [defect, NO_DEFECT].map((term) => flows(term, 1e-8));
  const guesses: Float64Array[][] = [];
  const truths: Float64Array[][] = [];
  for (const [track, row] of defect.networks.length > 0 ? spreadRows(tracks, STARTS) : []) {
    const start = { t: track.t[row], y: stateAt(track, row), params: track.params };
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
export function shortenStep(study: Study, defect: Defect, from: Between, bound: number): Between {
  let between = from;
  for (let k = 0; k < MOST_HALVINGS && between.error > bound; k++) {
    between = missBetweenSteps(study, defect, between.step / 2);
  }
  return between;
}
