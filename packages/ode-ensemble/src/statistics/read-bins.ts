import type { Bins } from "./quantile-sketch.js";

export interface Estimate {
  readonly value: number;
  /** The exact quantile of all the values is no further from `value` than this. */
  readonly error: number;
}

/** `counts[k]` values lie from `edges[k]` to `edges[k + 1]`. */
export interface Histogram {
  readonly edges: number[];
  readonly counts: number[];
}

const MOST_BARS = 60;
/** The share of values on either side that a histogram leaves out, if they would take up most of its width. */
const FAR_TAIL = 0.001;

function between(low: number, high: number, share: number): number {
  return low === high ? low : Math.min(high, Math.max(low, (1 - share) * low + share * high));
}

function totalCount({ bins }: Bins): number {
  let total = 0;
  for (let at = 0; at < bins.length; at += 3) total += bins[at];
  return total;
}

/** The value with `rank` others below it, as if those of each bin were evenly spaced. */
function valueOfRank({ bins }: Bins, rank: number): Estimate {
  let [at, place] = [0, rank];
  for (; place >= bins[at]; at += 3) place -= bins[at];
  const [count, least, greatest] = [bins[at], bins[at + 1], bins[at + 2]];
  if (place === 0 || place === count - 1) return { value: place === 0 ? least : greatest, error: 0 };
  const value = between(least, greatest, place / (count - 1));
  return { value, error: Math.max(value - least, greatest - value) };
}

/** Linear between the two nearest values, as in R and NumPy. NaN if there are no values. */
export function readQuantiles(contents: Bins, levels: readonly number[]): Estimate[] {
  const total = totalCount(contents);
  return levels.map((level) => {
    if (total === 0) return { value: Number.NaN, error: Number.NaN };
    const rank = level * (total - 1);
    const [below, above] = [valueOfRank(contents, Math.floor(rank)), valueOfRank(contents, Math.ceil(rank))];
    return { value: between(below.value, above.value, rank % 1), error: Math.max(below.error, above.error) };
  });
}

function barEdges(contents: Bins): number[] {
  const [min, low, high, max] = readQuantiles(contents, [0, FAR_TAIL, 1 - FAR_TAIL, 1]).map(({ value }) => value);
  const isTrimmed = low < high && max - min > 2 * (high - low);
  const [from, to] = isTrimmed ? [low, high] : [min, max];
  if (contents.bins.every(Number.isSafeInteger)) {
    // Bars of unequal numbers of whole values would show a comb.
    const [first, span] = [Math.floor(from), Math.ceil(to) - Math.floor(from) + 1];
    const width = Math.ceil(span / MOST_BARS);
    return Array.from({ length: Math.ceil(span / width) + 1 }, (_, k) => first - 0.5 + k * width);
  }
  // Rice's rule.
  const bars = from === to ? 1 : Math.min(MOST_BARS, Math.ceil(2 * Math.cbrt(totalCount(contents))));
  return Array.from({ length: bars + 1 }, (_, k) => between(from, to, k / bars));
}

export function readHistogram(contents: Bins): Histogram {
  const { bins } = contents;
  if (bins.length === 0) return { edges: [], counts: [] };
  const edges = barEdges(contents);
  const below = edges.map((edge, k) => {
    let count = 0;
    for (let at = 0; at < bins.length && bins[at + 1] <= edge; at += 3) {
      const [inside, least, greatest] = [bins[at], bins[at + 1], bins[at + 2]];
      if (greatest < edge || (greatest === edge && k === edges.length - 1)) count += inside;
      else if (least < edge) count += Math.ceil(((inside - 1) * (edge - least)) / (greatest - least));
    }
    return count;
  });
  return { edges, counts: below.slice(1).map((count, k) => count - below[k]) };
}
