import { shorten } from "../data/experiment.js";
import {
  type Control,
  type Descended,
  type Descent,
  descend,
  descendAll,
  ROUGH_OFFSET,
  type Solves,
  type Start,
  unitRise,
} from "./descend.js";
import { type Candidate, type Estimation, entriesOf, lossesAt, rowCount } from "./estimation.js";
import { distance, drawStarts, measuredStarts } from "./starts.js";

export interface Search extends Control {
  /** Quick solves for exploring, and accurate ones for the result. */
  readonly rough: Solves;
  readonly fine: Solves;
  readonly states: number;
  /** Descents from drawn starts, besides those from the first guess. */
  readonly restarts: number;
  readonly iterations: number;
  readonly onProgress?: (fraction: number) => void;
}

/** Starts that are scored side by side for each one that is descended from. */
const DRAWN_PER_RESTART = 16;
/** Scored in one call, which bounds the memory and the wait after Ctrl-C. */
const SCORED_TOGETHER = 32;
/** It only has to reach a basin, so it gives up where progress is slow. */
const EXPLORE: Descent = { byFactors: true, iterations: 40, offset: ROUGH_OFFSET, leastGain: 1e-4 };
/** Early rows may leave some unknowns open, and the pull keeps those from wandering before later rows decide. */
const GROW: Descent = { byFactors: true, iterations: 6, offset: 0.5, leastGain: 0.02, pull: 1e-4 };
/** The first span holds this many rows for each unknown, and each later one twice as many as the last. */
const FIRST_ROWS_PER_UNKNOWN = 3;
/** Beyond this share of the rows, the next span is the whole. */
const LAST_SPAN = 0.75;
/** Points within this distance lie in one basin. */
const SAME_BASIN = 0.03;
/** Four digits of an estimate whose standard error is half its size. */
const FINAL_OFFSET = 2e-5;
/** Optima whose loss is within this many unit rises of the best are polished too, up to a number. */
const POLISHED_RISES = 10;
const MOST_POLISHED = 3;
/** A corner is a minimum if the loss is higher at this share of the value on both sides. */
const CORNER_WIDTH = 1e-4;
/** Optima within this many unit rises are tied, and the one nearest to the first guess leads. */
const TIED_RISES = 1e-2;

/** Follows the data over a span that doubles, so that an oscillator locks on to the right period before it can slip one. */
async function growSpans(estimation: Estimation, from: readonly Start[], search: Search): Promise<Start[]> {
  const { experiments, shared, own } = estimation;
  const total = rowCount(estimation);
  const least = Math.ceil(FIRST_ROWS_PER_UNKNOWN * (own.length + shared.length / experiments.length));
  const longest = experiments.reduce((most, { t }) => Math.max(most, t.length), 0);
  let starts = [...from];
  for (let rows = Math.max(least, 2); rows < LAST_SPAN * longest && !search.signal?.aborted; rows *= 2) {
    const early = experiments.map((experiment) => shorten(experiment, rows));
    const weights = estimation.weights.map((weight) => weight * Math.sqrt(total / rowCount({ experiments: early })));
    const reached = await descendAll(
      { ...estimation, experiments: early, weights },
      search.rough,
      starts,
      GROW,
      search,
    );
    starts = reached.map(({ point }) => ({ point }));
  }
  return starts;
}

async function promisingStarts(
  estimation: Estimation,
  fixed: Map<number, number>,
  search: Search,
): Promise<Float64Array[]> {
  const drawn = drawStarts(estimation, search.restarts * DRAWN_PER_RESTART, search.seed);
  // A measured start is a better guess than a drawn one, unless the first row comes late. Half of the draws take it.
  for (const [k, point] of drawn.entries()) if (k % 2 === 0) for (const [entry, value] of fixed) point[entry] = value;
  const scored: Candidate[] = [];
  for (let first = 0; first < drawn.length && !search.signal?.aborted; first += SCORED_TOGETHER) {
    const points = drawn.slice(first, first + SCORED_TOGETHER);
    scored.push(...lossesAt(estimation, search.rough, points).map((loss, k) => ({ point: points[k], loss })));
    await search.pause();
  }
  const solved = scored.filter(({ loss }) => loss < Infinity).sort((a, b) => a.loss - b.loss);
  // The best draws tend to share a basin. So every other start is, of the better half, the farthest from those so far.
  const pool = solved
    .slice(0, Math.max(search.restarts, solved.length / 2))
    .map(({ point }) => ({ point, gap: Infinity }));
  const entries = entriesOf(estimation);
  const starts: Float64Array[] = [];
  while (starts.length < search.restarts && pool.length > 0) {
    const farthest = pool.reduce((best, { gap }, k) => (gap > pool[best].gap ? k : best), 0);
    const [{ point }] = pool.splice(starts.length % 2 === 0 ? 0 : farthest, 1);
    for (const other of pool) other.gap = Math.min(other.gap, distance(entries, other.point, point));
    starts.push(point);
  }
  return starts;
}

/** Rough optima from the guesses and from drawn starts, the best first. None if no start can be solved. */
export async function explore(
  estimation: Estimation,
  guesses: readonly Float64Array[],
  search: Search,
): Promise<Candidate[]> {
  const entries = entriesOf(estimation);
  const isSameBasin = (a: Float64Array, b: Float64Array): boolean => distance(entries, a, b) < SAME_BASIN;
  const starts: Start[] = guesses.map((point) => ({ point }));
  if (search.restarts > 0 && entries.length > 0) {
    const measured = measuredStarts(estimation, search.states);
    const informed = guesses[0].map((value, entry) => measured.get(entry) ?? value);
    const drawn = (await promisingStarts(estimation, measured, search)).map((point) => ({ point }));
    // Drawn starts alternate between the best and the farthest, so taking them in twos grows half of each kind.
    const isGrown = (_: Start, k: number): boolean => k % 4 >= 2;
    // A value whose sign the guess has wrong gets there only by a descent that does not keep signs.
    starts.push({ point: informed, byFactors: false }, ...drawn.filter((start, k) => !isGrown(start, k)));
    starts.push(...(await growSpans(estimation, [{ point: informed }, ...drawn.filter(isGrown)], search)));
  }
  let ended = 0;
  const onEnd = (): void => search.onProgress?.(++ended / starts.length);
  const descent = { ...EXPLORE, iterations: Math.min(EXPLORE.iterations, search.iterations), isSameBasin, onEnd };
  const reached = await descendAll(estimation, search.rough, starts, descent, search);
  const found: Candidate[] = [];
  for (const one of reached.filter(({ loss }) => loss < Infinity).sort((a, b) => a.loss - b.loss)) {
    if (!found.some(({ point }) => isSameBasin(point, one.point))) found.push(one);
  }
  return found;
}

function finalDescent({ iterations }: Search): Descent {
  return { byFactors: false, iterations, offset: FINAL_OFFSET };
}

/**
 * Where the loss has a corner, as when a lag meets the time of a row, every step that crosses it fails. So after a stall
 * each unknown is held in turn while the others go on.
 */
async function passCorners(estimation: Estimation, from: Descended, search: Search): Promise<Descended> {
  const descent = finalDescent(search);
  let best = from;
  for (let entry = 0; best.end === "stalled" && entry < estimation.shared.length; entry++) {
    const rest = await descend(estimation, search.fine, best.point, { ...descent, held: [entry] }, search);
    if (rest.end !== "converged") continue;
    best = await descend(estimation, search.fine, rest.point, descent, search);
    const { point, loss } = best;
    const nudge = CORNER_WIDTH * (Math.abs(point[entry]) || estimation.shared[entry].scale);
    const beside = [nudge, -nudge].map((by) => point.map((value, i) => (i === entry ? value + by : value)));
    const isCorner = lossesAt(estimation, search.fine, beside).every((other) => other >= loss && other < Infinity);
    if (best.end === "stalled" && isCorner) return { ...best, end: "converged" };
  }
  return best;
}

/** Descends with accurate solves, and with no sign kept. */
export async function polish(estimation: Estimation, from: Float64Array, search: Search): Promise<Descended> {
  return passCorners(estimation, await descend(estimation, search.fine, from, finalDescent(search), search), search);
}

/** Polishes the rough optima that may be the best, and returns them with the best first. */
export async function polishOptima(
  estimation: Estimation,
  rough: readonly Candidate[],
  guess: Float64Array,
  search: Search,
): Promise<Descended[]> {
  const entries = entriesOf(estimation);
  const byNearness = (a: Candidate, b: Candidate): number =>
    distance(entries, a.point, guess) - distance(entries, b.point, guess);
  const reach = rough[0].loss + POLISHED_RISES * unitRise(estimation, rough[0], search.rough.rtol);
  const others = rough.slice(1).filter(({ loss }) => loss <= reach);
  const starts = [rough[0], ...others.sort(byNearness)].slice(0, MOST_POLISHED).map(({ point }) => ({ point }));
  const polished = await descendAll(estimation, search.fine, starts, finalDescent(search), search);
  polished.sort((a, b) => a.loss - b.loss);
  polished[0] = await passCorners(estimation, polished[0], search);
  const tie = polished[0].loss + TIED_RISES * unitRise(estimation, polished[0], search.fine.rtol);
  const tied = polished.filter(({ loss, end }, k) => k === 0 || (loss <= tie && end === "converged")).sort(byNearness);
  const best = tied.find(({ end }) => end === "converged") ?? tied[0];
  return [best, ...polished.filter((other) => other !== best)];
}
