import { suggestName } from "@deep-euler/ode-core/internal";
import { quote, type Source } from "./source.js";
import type { Token } from "./tokens.js";
import { type Feature, refuse } from "./unsupported.js";

export type Keyword = "par" | "number" | "init" | "aux" | "bdry" | "set" | "only";

/** Any beginning of a spelling will do. Where two share one, the first listed has it. */
const spellings: Readonly<Record<Keyword, readonly string[]>> = {
  par: ["parameters", "params", "pars", "parms"],
  number: ["numbers", "nums"],
  init: ["initial", "inits", "initialize", "initialise"],
  aux: ["auxiliary"],
  bdry: ["bdry", "bndry", "boundary"],
  set: ["set"],
  only: ["only"],
};

const unsupported: readonly (readonly [Feature, ...string[]])[] = [
  ["noise", "wiener"],
  ["markov", "markov"],
  ["integral", "volterra"],
  ["event", "global"],
  ["table", "table", "tabular"],
  ["algebraic", "solve"],
  ["special", "special"],
  ["external", "export"],
  ["include", "options", "include"],
  ["chemistry", "mksol", "addtosol", "tracksol", "phsol"],
];

/** What the first word of a declaration stands for. */
export function readKeyword(word: Token, source: Source): Keyword {
  const keywords = Object.keys(spellings) as Keyword[];
  const begins = (spelling: string): boolean => spelling.startsWith(word.key);
  const keyword = keywords.find((candidate) => spellings[candidate].some(begins));
  // These two are skipped, so a lone "s" or "o", which could as well be solve or options, does not count.
  if (keyword && (word.key.length > 1 || (keyword !== "set" && keyword !== "only"))) return keyword;
  for (const [feature, ...words] of unsupported) if (words.some(begins)) refuse(source, word.at, feature);

  const suggestion = suggestName(word.key, [...keywords, "param", "done"]);
  const advice = suggestion
    ? `Did you mean "${suggestion}"?`
    : 'A line is an equation such as x\'=-x, or starts with par, number, init, aux, "@" or, for a comment, "#".';
  return source.fail(word.at, `${quote(word.text)} is not a keyword, and no "=" follows it. ${advice}`);
}
