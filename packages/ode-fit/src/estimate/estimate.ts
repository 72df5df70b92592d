import { assess } from "../result/uncertainty.js";
import type { Descended } from "./descend.js";
import { type Candidate, type Estimation, lossesAt, ownOffset, ownProblem, predictionsAt } from "./estimation.js";
import { explore, polish, polishOptima, type Search } from "./search.js";
import { firstGuess } from "./starts.js";
import { estimateNoise, weightsFor } from "./weights.js";

/** Another optimum, for all unknowns or for those of one experiment. */
export interface Rival {
  readonly experiment?: number;
  /** The entries from `offset` on. The others are as at the best optimum. */
  readonly offset: number;
  readonly values: Float64Array;
  /** How much higher its loss is. */
  readonly excess: number;
}

export interface Estimate extends Descended {
  /** With the final weights. */
  readonly estimation: Estimation;
  readonly search: Search;
  readonly rivals: readonly Rival[];
}

export interface EstimatePlan {
  /** The search, with tolerances that suit the sizes of the states at a point. */
  searchAt(estimation: Estimation, point: Float64Array): Search;
  /** The noise of each quantity, where it is known. */
  readonly noise: readonly (number | undefined)[];
}

/** Ends an alternation that does not settle. */
const MOST_REWEIGHTINGS = 20;
/** Weights have settled when none changes by more than this share. */
const WEIGHT_CHANGE = 1e-3;

/** Alternates between the noise of each quantity and the fit under it, until the two agree. */
async function reweigh(
  first: Estimation,
  from: Descended,
  plan: EstimatePlan,
  search: Search,
): Promise<[Estimation, Descended]> {
  let [estimation, best] = [first, from];
  if (!plan.noise.includes(undefined)) return [first, from];
  for (let round = 0; round < MOST_REWEIGHTINGS && !search.signal?.aborted && best.loss < Infinity; round++) {
    const usedRows = assess(estimation, search.fine, best)?.usedRows;
    const seen = estimateNoise(estimation, predictionsAt(estimation, search.fine, best.point), usedRows);
    const noise = seen.map((sigma, q) => plan.noise[q] ?? sigma);
    const weights = weightsFor(estimation.quantities, noise);
    if (weights.every((weight, q) => Math.abs(weight / estimation.weights[q] - 1) < WEIGHT_CHANGE)) break;
    estimation = { ...estimation, weights };
    best = await polish(estimation, best.point, search);
  }
  return [estimation, best];
}

/** Searches each experiment's own unknowns by themselves, since one start seldom suits all. Returns each one's other optima. */
async function searchEachExperiment(
  estimation: Estimation,
  point: Float64Array,
  search: Search,
): Promise<Float64Array[][]> {
  const others: Float64Array[][] = [];
  for (const experiment of estimation.experiments.keys()) {
    if (search.signal?.aborted) break;
    const one = ownProblem(estimation, point, experiment);
    const current = point.subarray(ownOffset(estimation, experiment), ownOffset(estimation, experiment + 1));
    const quiet = { ...search, onProgress: undefined };
    const rough = await explore(one, [current.slice()], quiet);
    const [best, ...rest] = rough.length > 0 ? await polishOptima(one, rough, firstGuess(one), quiet) : [];
    if (best) current.set(best.point);
    others.push(rest.map((other) => other.point));
    search.onProgress?.((experiment + 1) / estimation.experiments.length);
  }
  return others;
}

function rescore(estimation: Estimation, points: readonly Float64Array[], search: Search): Candidate[] {
  return lossesAt(estimation, search.fine, points)
    .map((loss, k) => ({ point: points[k], loss }))
    .sort((a, b) => a.loss - b.loss);
}

/** Finds the best optimum, and those that come close. Undefined if the model can be solved from no start. */
export async function estimate(first: Estimation, plan: EstimatePlan): Promise<Estimate | undefined> {
  const guess = firstGuess(first);
  let search = plan.searchAt(first, guess);
  const rough = first.shared.length > 0 || first.own.length === 0 ? await explore(first, [guess], search) : [];
  const start = (rough[0]?.point ?? guess).slice();
  const ownOptima = first.own.length > 0 ? await searchEachExperiment(first, start, search) : [];
  search = plan.searchAt(first, start);

  let optima =
    first.own.length > 0 || rough.length === 0
      ? [await polish(first, start, search)]
      : await polishOptima(first, rough, guess, search);
  if (optima[0].loss === Infinity) return undefined;
  let estimation = first;
  const others = (first.own.length > 0 || first.quantities.length > 1 ? rough.slice(1) : []).map(({ point }) => point);
  [estimation, optima[0]] =
    first.quantities.length > 1 ? await reweigh(first, optima[0], plan, search) : [first, optima[0]];
  if (others.length > 0) {
    // These were ranked under other weights, or before the experiments had their own search.
    const [best] = optima;
    optima = await polishOptima(estimation, rescore(estimation, [best.point, ...others], search), guess, search);
    if (first.quantities.length > 1) [estimation, optima[0]] = await reweigh(estimation, optima[0], plan, search);
  }

  const [best, ...rest] = optima;
  const excesses = (problem: Estimation, own: Float64Array, points: readonly Float64Array[]): number[] => {
    if (points.length === 0) return [];
    const [least, ...losses] = lossesAt(problem, search.fine, [own, ...points]);
    return losses.map((loss) => loss - least);
  };
  const points = rest.map(({ point }) => point);
  const rivals: Rival[] = excesses(estimation, best.point, points).map((excess, k) => ({
    offset: 0,
    values: points[k],
    excess,
  }));
  for (const [experiment, own] of ownOptima.entries()) {
    const offset = ownOffset(estimation, experiment);
    const current = best.point.subarray(offset, ownOffset(estimation, experiment + 1));
    const rises = excesses(ownProblem(estimation, best.point, experiment), current, own);
    rivals.push(...rises.map((excess, k) => ({ experiment, offset, values: own[k], excess })));
  }
  return { ...best, estimation, search, rivals };
}
