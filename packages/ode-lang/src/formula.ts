import { limits } from "./limits.js";
import type { Token, Tokens } from "./tokens.js";
import { refuse, unsupportedFunctions } from "./unsupported.js";

/** A formula as written. A run of operators is one flat chain, so that a long sum makes no deep tree. */
export type Formula =
  | { readonly kind: "number"; readonly token: Token; readonly value: number }
  | { readonly kind: "name" | "index"; readonly token: Token }
  | { readonly kind: "prefix" | "if" | "sum"; readonly token: Token; readonly operands: readonly Formula[] }
  | { readonly kind: "call"; readonly token: Token; readonly operands: readonly Formula[]; readonly end: number }
  | {
      readonly kind: "chain";
      readonly token: Token;
      readonly operands: readonly Formula[];
      /** Applied from left to right. */
      readonly operators: readonly string[];
      /** The offset just after each operator's right side. */
      readonly ends: readonly number[];
    };

interface Parsed {
  readonly formula: Formula;
  /** A comparison or logical operator outside all parentheses, which ordinary notation would apply last. */
  readonly bare?: Token;
}

const comparisons = ["<", ">", "<=", ">=", "==", "!="];
const logical = ["&", "|"];
const spellings: Readonly<Record<string, string>> = { "**": "^", "&&": "&", "||": "|" };

/** XPPAUT's three levels, loosest first. All group from the left. Signs and `not` stand between the last two. */
const levels = [
  ["+", "-", "|"],
  ["*", "/", "&"],
  ["^", ...comparisons],
];
const powerLevel = 2;

/** Reads one formula, and stops at the first token that cannot continue it. */
export function parseFormula(tokens: Tokens, depth = 0): Formula {
  return parseChain(tokens, 0, depth).formula;
}

/** Reads a formula that fills the rest of the line. */
export function parseLastFormula(tokens: Tokens): Formula {
  const formula = parseFormula(tokens);
  if (tokens.peek(1).kind === "end") tokens.accept(";");
  if (tokens.peek().kind !== "end") tokens.unexpected("an operator or the end of the line", adviceAfter(tokens.peek()));
  return formula;
}

function parseChain(tokens: Tokens, level: number, depth: number): Parsed {
  const token = tokens.peek();
  const first = level === powerLevel ? { formula: parseAtom(tokens, depth) } : parseOperand(tokens, level, depth);
  const operands = [first.formula];
  const operators: string[] = [];
  const ends: number[] = [];
  let bare = first.bare;
  for (;;) {
    const next = tokens.peek();
    const operator = next.kind === "symbol" ? (spellings[next.key] ?? next.key) : "";
    if (!levels[level].includes(operator) || next === tokens.barrier) break;
    tokens.take();
    if (level === 1 && tokens.peek().key === "not") {
      const reading = `XPPAUT would read a${operator}not(b) as not(a${operator}b)`;
      tokens.source.warn(tokens.peek().at, `Here "not" applies to what follows it. ${reading}; write (not(b)).`);
    }
    const right = parseOperand(tokens, level, depth);
    if (operator === "^" && operators.at(-1) === "^") {
      tokens.source.warn(next.at, "As in XPPAUT, a^b^c is read as (a^b)^c, not a^(b^c). Add parentheses.");
    }
    if (!logical.includes(operator)) warnOfBare(tokens, bare ?? right.bare);
    if (logical.includes(operator) || comparisons.includes(operator)) bare = next;
    else bare = undefined;
    operators.push(operator);
    operands.push(right.formula);
    ends.push(tokens.end);
  }
  return operators.length === 0 ? first : { formula: { kind: "chain", token, operands, operators, ends }, bare };
}

function parseOperand(tokens: Tokens, level: number, depth: number): Parsed {
  const token = tokens.peek();
  if (depth > limits.nesting) {
    tokens.source.fail(token.at, `This formula passes the limit of ${limits.nesting} levels of nesting. Split it up.`);
  }
  if (level > 0 && ["-", "+", "not"].includes(token.key)) {
    tokens.take();
    const operand = parseOperand(tokens, level, depth + 1);
    if (token.key === "+") return operand;
    if (token.key === "-") warnOfBare(tokens, operand.bare);
    return { formula: { kind: "prefix", token, operands: [operand.formula] } };
  }
  return level === powerLevel ? { formula: parseAtom(tokens, depth) } : parseChain(tokens, level + 1, depth);
}

function warnOfBare(tokens: Tokens, bare: Token | undefined): void {
  if (!bare) return;
  const reading = comparisons.includes(bare.key)
    ? `binds as tightly as a power, so that a+b${bare.key}c is a+(b${bare.key}c)`
    : `binds as tightly as ${bare.key.startsWith("&") ? "*" : "+"}`;
  tokens.source.warn(bare.at, `As in XPPAUT, "${bare.key}" ${reading}. Put each side in parentheses.`);
}

function parseAtom(tokens: Tokens, depth: number): Formula {
  const token = tokens.peek();
  if (token.key === "(") return parseArguments(tokens, depth, 1)[0];
  if (token.kind === "number") {
    const value = Number(tokens.take().text);
    if (!Number.isFinite(value)) tokens.source.fail(token.at, "This number is too large. The largest is about 1e308.");
    return { kind: "number", token, value };
  }
  if (token.kind !== "name") {
    const advice = token.kind === "end" ? 'To go on in the next line, end this one with "\\".' : "Is a term missing?";
    tokens.unexpected('a number, a name or "("', advice);
  }
  if (tokens.accept("i", "'")) return { kind: "index", token };
  tokens.take();
  if (tokens.peek().key !== "(") return { kind: "name", token };
  if (token.key === "if") {
    const operands = parseArguments(tokens, depth, 1);
    for (const word of ["then", "else"]) {
      tokens.expect(word, "Write if(test)then(a)else(b).");
      operands.push(...parseArguments(tokens, depth, 1));
    }
    return { kind: "if", token, operands };
  }
  if (token.key === "sum") {
    const bounds = parseArguments(tokens, depth, 2);
    tokens.expect("of", "Write sum(first,last)of(term), with i' as the index.");
    return { kind: "sum", token, operands: [...bounds, ...parseArguments(tokens, depth, 1)] };
  }
  const feature = unsupportedFunctions.get(token.key);
  if (feature) refuse(tokens.source, token.at, feature);
  return { kind: "call", token, operands: parseArguments(tokens, depth), end: tokens.end };
}

/** Formulas in parentheses: `count` of them, or any number. */
function parseArguments(tokens: Tokens, depth: number, count?: number): Formula[] {
  const opening = tokens.peek();
  tokens.expect("(", "Put this part in parentheses.");
  const formulas = [parseFormula(tokens, depth + 1)];
  while (formulas.length !== count && tokens.accept(",")) formulas.push(parseFormula(tokens, depth + 1));
  if (tokens.peek().kind === "end") tokens.source.fail(opening.at, 'This "(" is never closed. Add ")".');
  if (count !== undefined && formulas.length < count) tokens.unexpected('","', `${count} values belong here.`);
  tokens.expect(")", adviceAfter(tokens.peek()));
  return formulas;
}

/** The likely mistake when this token follows a complete formula. */
function adviceAfter(token: Token): string {
  if (token.kind !== "symbol" || token.key === "(") return 'Is a "*" missing before it?';
  const advice: Readonly<Record<string, string>> = {
    ")": 'It has no matching "(".',
    "'": "A derivative cannot be used in a formula. Name its right-hand side, as in q=…, and use that.",
    "=": 'Write one definition on each line, and compare with "==".',
    ",": "Write one definition on each line, if(test)then(a)else(b) for a choice, and decimals with a point.",
    ";": 'Write one definition on each line. A comment starts with "#".',
    "%": 'A comment starts with "#", and a remainder is mod(a,b).',
    "²": "Write ^2.",
    "³": "Write ^3.",
  };
  return advice[token.key] ?? "The operators are + - * / ^ < > <= >= == != & |.";
}
