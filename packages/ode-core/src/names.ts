import { InputError } from "./errors.js";

/** Edits that turn one word into the other, where swapping two neighbours counts as one. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) row[j] = Math.min(row[j], older[j - 2] + 1);
    }
    older = previous;
    previous = row;
  }
  return previous[b.length];
}

/** Nobody mistypes a name this long, and the distance costs the square of the length. */
const LONGEST_SUGGESTION = 64;

/** The candidate that `word` most likely misspells, if any is near. Letter case is ignored. */
export function suggestName(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > LONGEST_SUGGESTION) return undefined;
  let best: string | undefined;
  let bound = Math.min(word.length, Math.max(2, Math.floor(word.length / 3) + 1));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= bound) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance < bound) {
      best = candidate;
      bound = distance;
    }
  }
  return best;
}

/** A sentence to append to a message, or nothing. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const suggestion = suggestName(word, candidates);
  return suggestion === undefined ? "" : ` Did you mean "${suggestion}"?`;
}

/** Refuses unknown options, since a misspelt tolerance that is ignored gives a wrong number in silence. */
export function checkOptions(where: string, options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new InputError(`${where}: the options must be an object, not ${String(options)}.`);
  }
  for (const key in options) {
    if (known.includes(key)) continue;
    throw new InputError(
      `${where}: unknown option "${key}".${didYouMean(key, known)} The options are ${known.join(", ")}.`,
    );
  }
}
