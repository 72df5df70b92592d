import { type Formula, parseFormula } from "./formula.js";
import type { Token, Tokens } from "./tokens.js";

/** A line `global 1 x-1 {x=0; n=n+1}`. */
export interface EventSyntax {
  readonly keyword: Token;
  readonly direction: -1 | 0 | 1;
  readonly condition: Formula;
  readonly assignments: readonly { readonly name: Token; readonly formula: Formula }[];
}

const usage = "Write global 1 x-1 {x=0; n=n+1}, with 1 for a rising condition, -1 for a falling one and 0 for both.";

/** Reads what follows the keyword. */
export function readEvent(keyword: Token, tokens: Tokens): EventSyntax {
  const isFalling = tokens.accept("-");
  if (!isFalling) tokens.accept("+");
  const size = tokens.peek().kind === "number" ? Number(tokens.peek().text) : Number.NaN;
  if (size !== 0 && size !== 1) tokens.unexpected("a direction", usage);
  tokens.take();

  const isBraced = tokens.accept("{");
  const condition = parseFormula(tokens);
  if (isBraced) tokens.expect("}", usage);
  tokens.expect(
    "{",
    tokens.peek().key === "=" ? "The condition is a formula that crosses 0: write x-1 for x=1." : usage,
  );
  const assignments: EventSyntax["assignments"][number][] = [];
  do {
    const name = tokens.expectName(usage);
    tokens.expect("=", usage);
    assignments.push({ name, formula: parseFormula(tokens) });
  } while (tokens.accept(";") && tokens.peek().key !== "}");
  tokens.expect("}", 'Put ";" between the assignments, and "}" after the last.');
  if (tokens.peek().kind !== "end") tokens.unexpected("the end of the line", "Write one event on each line.");
  return { keyword, direction: size === 0 ? 0 : isFalling ? -1 : 1, condition, assignments };
}
