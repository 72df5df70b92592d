import { suggestName } from "@deep-euler/ode-core/internal";
import { type Formula, parseFormula } from "./formula.js";
import type { GraphMeasure } from "./graph.js";
import { toPlainText } from "./lines.js";
import { quote, type Source } from "./source.js";
import { type Token, Tokens } from "./tokens.js";

/** A measure as it is written. */
export interface MeasureSyntax {
  readonly kind: GraphMeasure["kind"];
  /** E; for `at`, E and the time; for `first` and `count`, the two sides. */
  readonly formulas: readonly Formula[];
  readonly comparison?: Token;
}

const kinds: readonly GraphMeasure["kind"][] = [
  "end",
  "at",
  "max",
  "min",
  "argmax",
  "argmin",
  "integral",
  "first",
  "count",
];
const forms = "end(E), at(E,T), max(E), min(E), argmax(E), argmin(E), integral(E), first(A>B) or count(A>B)";

/** What other programs call them. */
const foreignKinds: ReadonlyMap<string, string> = new Map([
  ["peak", "max"],
  ["cmax", "max"],
  ["maximum", "max"],
  ["tmax", "argmax"],
  ["trough", "min"],
  ["minimum", "min"],
  ["auc", "integral"],
  ["area", "integral"],
  ["sum", "integral"],
  ["final", "end"],
  ["last", "end"],
  ["when", "first"],
]);

const comparisonPattern = /^[<>]=?$/;

/** Reads the whole of `source` as one measure. */
export function parseMeasure(source: Source): MeasureSyntax {
  const text = toPlainText(source.text);
  const tokens: Tokens = new Tokens({ text, origins: Array.from({ length: text.length + 1 }, (_, at) => at) }, source);
  const word = tokens.expectName(`A measure is ${forms}.`);
  const kind = kinds.find((candidate) => candidate === word.key);
  if (!kind) {
    const suggestion = tokens.peek().key === "(" && (foreignKinds.get(word.key) ?? suggestName(word.key, kinds));
    const advice = suggestion ? `Did you mean "${suggestion}"?` : `Write ${forms}.`;
    return source.fail(word.at, `${quote(word.text)} is not a kind of measure. ${advice}`);
  }
  const isCondition = kind === "first" || kind === "count";
  const usage = `Write ${kind}(${isCondition ? "x>1" : kind === "at" ? "x,5" : "x"}).`;
  tokens.expect("(", usage);
  const comparison = isCondition ? findComparison(tokens, usage) : undefined;
  // In a formula a comparison binds as tightly as a power. Here each side reaches as far as it can.
  tokens.barrier = comparison;
  const formulas = [parseFormula(tokens)];
  if (comparison || kind === "at") {
    tokens.expect(comparison?.key ?? ",", usage);
    formulas.push(parseFormula(tokens));
  }
  tokens.expect(")", tokens.peek().key === "," ? `It takes one formula. ${usage}` : `Is an operator missing? ${usage}`);
  if (tokens.peek().kind !== "end") {
    tokens.unexpected("the end of the measure", `Arithmetic goes inside the parentheses, as in ${kind}(2*x…).`);
  }
  return { kind, formulas, comparison };
}

/** The one comparison that stands outside all inner parentheses. */
function findComparison(tokens: Tokens, usage: string): Token {
  const outer: Token[] = [];
  for (let ahead = 0, depth = 0; depth >= 0 && tokens.peek(ahead).kind !== "end"; ahead++) {
    const token = tokens.peek(ahead);
    if (token.key === "(" || token.key === ")") depth += token.key === "(" ? 1 : -1;
    else if (depth === 0) outer.push(token);
  }
  const [comparison, second] = outer.filter(({ key }) => comparisonPattern.test(key));
  const joint = outer.find(({ key }) => /^[&|]/.test(key)) ?? second;
  if (joint) {
    const advice = 'For "a>1 and b<2" write min(a-1,2-b)>0, and for "or" write max.';
    tokens.source.fail(joint.at, `A condition is one comparison. ${advice}`);
  }
  return comparison ?? tokens.source.fail(tokens.peek().at, `This needs a comparison with > or <. ${usage}`);
}
