import { suggestName } from "@deep-euler/ode-core/internal";
import { quote, type Source } from "./source.js";
import type { Token } from "./tokens.js";
import { type Feature, refuse } from "./unsupported.js";

export type Keyword = "par" | "number" | "init" | "aux" | "bdry" | "set" | "only" | "global" | "table";

/** Any beginning of a spelling will do. Where two share one, the first listed has it. */
const spellings: Readonly<Record<Keyword, readonly string[]>> = {
  par: ["parameters", "params", "pars", "parms"],
  number: ["numbers", "nums"],
  init: ["initial", "inits", "initialize", "initialise"],
  aux: ["auxiliary"],
  bdry: ["bdry", "bndry", "boundary"],
  set: ["set"],
  only: ["only"],
  global: ["global"],
  table: ["table", "tabular"],
};

const unsupported: readonly (readonly [Feature, ...string[]])[] = [
  ["noise", "wiener", "weiner"],
  ["markov", "markov"],
  ["integral", "volterra"],
  ["algebraic", "solve"],
  ["special", "special"],
  ["external", "export"],
  ["include", "options", "include"],
  ["chemistry", "mksol", "addtosol", "tracksol", "phsol"],
];

/** A shorter word that is near a keyword may as well be another word. */
const shortestMisspelling = 5;

/** What the first word of a declaration stands for. Undefined if it is no keyword, and the line `isRemark`. */
export function readKeyword(word: Token, source: Source, isRemark: boolean): Keyword | undefined {
  const keywords = Object.keys(spellings) as Keyword[];
  const begins = (spelling: string): boolean => spelling.startsWith(word.key);
  const keyword = keywords.find((candidate) => spellings[candidate].some(begins));
  // These two are skipped, so a lone "s" or "o", which could as well be solve or options, does not count.
  if (keyword && (word.key.length > 1 || (keyword !== "set" && keyword !== "only"))) return keyword;
  for (const [feature, ...words] of unsupported) if (words.some(begins)) refuse(source, word.at, feature);

  // XPPAUT reads only how a keyword begins, so published files have "boundry" and "paramter".
  const meant = keywords.find((candidate) => {
    const near = spellings[candidate].filter((spelling) => spelling[0] === word.key[0]);
    return word.key.length >= shortestMisspelling && suggestName(word.key, near) !== undefined;
  });
  if (meant && (!isRemark || meant === "bdry")) {
    if (meant !== "bdry") source.warn(word.at, `${quote(word.text)} is read as "${meant}".`);
    return meant;
  }
  const suggestion = suggestName(word.key, [...keywords, "param", "done"]);
  if (isRemark && !suggestion) return undefined;
  const advice = suggestion
    ? `Did you mean "${suggestion}"?`
    : 'A line is an equation such as x\'=-x, or starts with par, number, init, aux, "@" or, for a comment, "#".';
  return source.fail(word.at, `${quote(word.text)} is not a keyword, and no "=" follows it. ${advice}`);
}
