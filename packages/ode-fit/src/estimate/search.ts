import { shorten } from "../data/track.js";
import { type Control, type Descended, type Descent, descend, type Solves, unitRise } from "./descend.js";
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
  readonly onProgress?: (fraction: number, loss: number) => void;
}

/** Starts that are scored side by side for each one that is descended from. */
const DRAWN_PER_RESTART = 16;
/** Scored in one call, which bounds the memory and the wait after Ctrl-C. */
const SCORED_TOGETHER = 32;
const EXPLORE: Descent = { byFactors: true, iterations: 40, offset: 0.1, leastGain: 1e-4 };
/** Early rows may leave some unknowns open, and the pull keeps those from wandering before later rows decide. */
const GROW: Descent = { byFactors: true, iterations: 6, offset: 0.5, leastGain: 0.02, pull: 1e-4 };
/** The first span holds this many rows for each unknown, and each later one twice as many as the last. */
const FIRST_ROWS_PER_UNKNOWN = 3;
/** Points within this distance lie in one basin. */
const SAME_BASIN = 0.03;
/** Four digits of an estimate whose standard error is half its size. */
const FINAL_OFFSET = 2e-5;
/** Optima whose loss is within this many unit rises of the best are polished too, up to a number. */
const POLISHED_RISES = 10;
const MOST_POLISHED = 3;
/** Optima within this many unit rises are tied, and the one nearest to the first guess leads. */
const TIED_RISES = 1e-2;

/** Follows the data over a span that doubles, so that an oscillator locks on to the right period before it can slip one. */
async function growSpans(estimation: Estimation, from: Float64Array, search: Search): Promise<Float64Array> {
  const { tracks, shared, own } = estimation;
  const total = rowCount(estimation);
  const least = Math.ceil(FIRST_ROWS_PER_UNKNOWN * (own.length + shared.length / tracks.length));
  const longest = tracks.reduce((most, { t }) => Math.max(most, t.length), 0);
  let point = from;
  for (let rows = Math.max(least, 2); rows < 0.75 * longest; rows *= 2) {
    const early = tracks.map((track) => shorten(track, rows));
    const weights = estimation.weights.map((weight) => weight * Math.sqrt(total / rowCount({ tracks: early })));
    ({ point } = await descend({ ...estimation, tracks: early, weights }, search.rough, point, GROW, search));
  }
  return point;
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
  const found: Candidate[] = [];
  const basinOf = ({ point }: Candidate): number =>
    found.findIndex((one) => distance(entries, one.point, point) < SAME_BASIN);
  const isDone = (candidate: Candidate): boolean => candidate.loss >= found[basinOf(candidate)]?.loss;
  const plan: { from: Float64Array; grow?: boolean; byFactors?: boolean }[] = guesses.map((from) => ({ from }));
  if (search.restarts > 0 && entries.length > 0) {
    const measured = measuredStarts(estimation, search.states);
    const informed = guesses[0].map((value, entry) => measured.get(entry) ?? value);
    plan.push({ from: informed, grow: true });
    // A value whose sign the guess has wrong gets there only by a descent that does not keep signs.
    plan.push({ from: informed, byFactors: false });
    plan.push(...(await promisingStarts(estimation, measured, search)).map((from, k) => ({ from, grow: k % 4 >= 2 })));
  }
  for (const [k, { from, grow, byFactors = true }] of plan.entries()) {
    if (search.signal?.aborted && found.length > 0) break;
    const start = grow ? await growSpans(estimation, from, search) : from;
    const iterations = Math.min(EXPLORE.iterations, search.iterations);
    const reached = await descend(
      estimation,
      search.rough,
      start,
      { ...EXPLORE, iterations, byFactors, isDone },
      search,
    );
    const basin = basinOf(reached);
    if (reached.loss < (found[basin]?.loss ?? Infinity)) found[basin < 0 ? found.length : basin] = reached;
    search.onProgress?.((k + 1) / plan.length, Math.min(...found.map(({ loss }) => loss)));
  }
  return found.sort((a, b) => a.loss - b.loss);
}

/**
 * Descends with accurate solves, and with no sign kept. Where the loss has a corner, as when a lag meets the time of a
 * row, every step that crosses it fails. So after a stall each unknown is held in turn while the others go on.
 */
export async function polish(estimation: Estimation, from: Float64Array, search: Search): Promise<Descended> {
  const descent = { byFactors: false, iterations: search.iterations, offset: FINAL_OFFSET };
  let best = await descend(estimation, search.fine, from, descent, search);
  for (let entry = 0; best.end === "stalled" && entry < estimation.shared.length; entry++) {
    const rest = await descend(estimation, search.fine, best.point, { ...descent, held: [entry] }, search);
    if (rest.end !== "converged") continue;
    best = await descend(estimation, search.fine, rest.point, descent, search);
    const { point, loss } = best;
    const nudge = 1e-4 * (Math.abs(point[entry]) || estimation.shared[entry].scale);
    const beside = [nudge, -nudge].map((by) => point.map((value, i) => (i === entry ? value + by : value)));
    const isCorner = lossesAt(estimation, search.fine, beside).every((other) => other >= loss && other < Infinity);
    if (best.end === "stalled" && isCorner) return { ...best, end: "converged" };
  }
  return best;
}

/** Polishes the rough optima that may be the best, and returns them with the best first. */
export async function settle(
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
  const polished: Descended[] = [];
  for (const { point } of [rough[0], ...others.sort(byNearness)].slice(0, MOST_POLISHED)) {
    polished.push(await polish(estimation, point, search));
  }
  polished.sort((a, b) => a.loss - b.loss);
  const tie = polished[0].loss + TIED_RISES * unitRise(estimation, polished[0], search.fine.rtol);
  const tied = polished.filter(({ loss, end }, k) => k === 0 || (loss <= tie && end === "converged")).sort(byNearness);
  const best = tied.find(({ end }) => end === "converged") ?? tied[0];
  return [best, ...polished.filter((other) => other !== best)];
}
