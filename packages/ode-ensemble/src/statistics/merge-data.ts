import type { StatisticsPlan } from "./columns.js";
import type { Bins } from "./quantile-sketch.js";
import { type IndexSums, SUMS_PER_INPUT } from "./sobol-indices.js";

/** Arrays of doubles in base 64, which JSON keeps to the bit, in two thirds of the room of their digits. */
export interface MergeData {
  /** In the order of the columns, which keys that look like numbers would lose. */
  readonly states: readonly string[];
  readonly measures: readonly string[];
  readonly sensitivityTo?: readonly string[];
  /** For each column: its dropped bits, and then its bins. */
  readonly sketches: readonly string[];
  /** For each output: its centre, its unit, and then its products. */
  readonly indexSums: readonly string[];
}

const BYTES_PER_CALL = 8192;

function pack(head: readonly number[], rest: ArrayLike<number>): string {
  const numbers = new Float64Array(head.length + rest.length);
  numbers.set(head);
  numbers.set(rest, head.length);
  const bytes = new Uint8Array(numbers.buffer);
  let text = "";
  for (let at = 0; at < bytes.length; at += BYTES_PER_CALL) {
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + BYTES_PER_CALL));
  }
  return btoa(text);
}

/** Nothing, if the text does not hold finite numbers. */
function unpack(packed: string): Float64Array | undefined {
  let text: string;
  try {
    text = atob(packed);
  } catch {
    return undefined;
  }
  if (text.length % 8 !== 0) return undefined;
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = text.charCodeAt(at);
  const numbers = new Float64Array(bytes.buffer);
  return numbers.every(Number.isFinite) ? numbers : undefined;
}

export function packMergeData(
  { states, measures, sensitivityTo }: StatisticsPlan,
  sketches: readonly Bins[],
  indexSums: readonly IndexSums[],
): MergeData {
  return {
    states,
    measures,
    sensitivityTo,
    sketches: sketches.map(({ dropped, bins }) => pack([dropped], bins)),
    indexSums: indexSums.map(({ centre, unit, products }) => pack([centre, unit], products)),
  };
}

/** Nothing, unless the text is a sketch of `count` values. */
export function unpackBins(packed: string, count: number): Bins | undefined {
  const numbers = unpack(packed);
  if (!numbers || numbers.length % 3 !== 1) return undefined;
  const [dropped, bins] = [numbers[0], numbers.subarray(1)];
  let total = 0;
  for (let at = 0; at < bins.length; at += 3) {
    if (!Number.isInteger(bins[at]) || bins[at] < 1 || bins[at + 1] > bins[at + 2]) return undefined;
    total += bins[at];
  }
  return Number.isInteger(dropped) && dropped >= 0 && dropped < 64 && total === count ? { dropped, bins } : undefined;
}

/** Nothing, unless the text is the sums for this many inputs. */
export function unpackIndexSums(packed: string, inputs: number): IndexSums | undefined {
  const numbers = unpack(packed);
  if (numbers?.length !== 2 + inputs * SUMS_PER_INPUT || numbers[1] <= 0) return undefined;
  return { centre: numbers[0], unit: numbers[1], products: numbers.subarray(2) };
}
