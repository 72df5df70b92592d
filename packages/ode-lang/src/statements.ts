import type { Definition } from "./definition.js";
import { type EventSyntax, readEvent } from "./event-syntax.js";
import { type Formula, parseFormula, parseLastFormula } from "./formula.js";
import { readKeyword } from "./keywords.js";
import { limits } from "./limits.js";
import type { Line } from "./lines.js";
import { readOptions, type Settings } from "./options.js";
import { quote, type Source } from "./source.js";
import { isStray } from "./stray-lines.js";
import type { TableFiles } from "./table-files.js";
import { readTable } from "./table-syntax.js";
import { findDigitNames, type Token, Tokens } from "./tokens.js";
import { refuse } from "./unsupported.js";

export interface Statements {
  /** In the order of the file. */
  readonly definitions: readonly Definition[];
  readonly events: readonly EventSyntax[];
  readonly settings: Settings;
}

const equationAdvice = "An equation is written x'=… or dx/dt=….";

export function readStatements(text: Iterable<Line>, source: Source, files: TableFiles): Statements {
  const lines: Line[] = [];
  let later: unknown;
  try {
    for (const line of text) lines.push(line);
  } catch (error) {
    // The first fault in the file is the one to report.
    later = error;
  }
  source.digitNames = findDigitNames(lines);
  const events: EventSyntax[] = [];
  const definitions: Definition[] = [];
  const settings: Settings = {};
  let states = 0;
  for (const line of lines) {
    if (line.text.startsWith("@")) {
      readOptions(line, settings, source);
      continue;
    }
    const statement = readStatement(line, source, files);
    if (!Array.isArray(statement) && events.push(statement) > limits.events) {
      source.fail(line.origins[0], `The model passes the limit of ${limits.events} events.`);
    }
    for (const definition of Array.isArray(statement) ? statement : []) {
      if (definition.kind === "state" && ++states > limits.states) {
        source.fail(definition.name.at, `The model passes the limit of ${limits.states} states.`);
      }
      definitions.push(definition);
    }
  }
  if (later) throw later;
  return { definitions, events, settings };
}

function readStatement(line: Line, source: Source, files: TableFiles): Definition[] | EventSyntax {
  const tokens = new Tokens(line, source);
  const first = tokens.peek();
  const skip = (): Definition[] => {
    source.warn(first.at, 'This line is no statement, and is skipped. A comment starts with "#".');
    return [];
  };
  const isRemark = isStray(line.text);
  if (isRemark && first.kind !== "name") return skip();
  if (tokens.accept("0", "=")) refuse(source, first.at, "algebraic");
  if (tokens.accept("!")) return [finish("derived", tokens.expectName("Write !name=formula."), tokens)];
  tokens.expectName('To go on with the line above, end it with "\\". A comment starts with "#".');
  if (!isDeclaration(line, first, tokens)) return isRemark ? skip() : [readEquation(first, tokens)];

  const keyword = readKeyword(first, source, isRemark);
  if (keyword === undefined || tokens.peek().kind === "end") return skip();
  if (keyword === "global") return readEvent(first, tokens);
  if (keyword === "table") return [readTable(line, tokens, files)];
  if (keyword === "aux") return [readAux(line, first.text.length, source)];
  if (keyword === "par" || keyword === "number" || keyword === "init") return readList(keyword, tokens);
  if (keyword === "bdry") {
    // "b x=1" may as well be a slip for something that matters.
    if (line.text.includes("=")) source.fail(first.at, 'A boundary condition is a formula with no "=".');
    source.warn(first.at, "This boundary condition is ignored: the model is solved from its start values.");
  }
  if (keyword === "set" && !line.text.includes("{")) {
    source.fail(first.at, "A named set is written set name {a=1,b=2}. To give a parameter a value, use par.");
  }
  return [];
}

/** `p a=1` declares a parameter, while `p = 1`, `p'=1` and `p(x)=1` define p. */
function isDeclaration(line: Line, first: Token, tokens: Tokens): boolean {
  const { key } = tokens.peek();
  if (key === "(") return !line.text.includes("=");
  return !["=", "'", "/"].includes(key) && [" ", "{", undefined].includes(line.text[first.text.length]);
}

function readEquation(name: Token, tokens: Tokens): Definition {
  const { source } = tokens;
  if (tokens.accept("'", "'") || tokens.accept('"')) {
    source.fail(name.at, `Equations are of first order. Write ${name.text}'=v and v'=… on two lines.`);
  }
  if (tokens.accept("'", "(", "0", ")")) {
    source.fail(name.at, `A derivative has no start value. Make it a state, as in ${name.text}'=v, and set v(0).`);
  }
  if (tokens.accept("'")) return finish("state", name, tokens);
  if (tokens.accept("/")) {
    const isName = /^d[\p{L}_]/u.test(name.key) || (name.key[0] === "d" && source.digitNames.has(name.key.slice(1)));
    if (!isName) source.fail(name.at, `${quote(name.text)} is no derivative. ${equationAdvice}`);
    tokens.expect("dt", `The independent variable is t. ${equationAdvice}`);
    return finish("state", { ...name, text: name.text.slice(1), key: name.key.slice(1), at: name.at + 1 }, tokens);
  }
  if (tokens.accept("(", "0", ")")) return finish("init", name, tokens);
  if (tokens.accept("(", "t", "+", "1", ")")) refuse(source, name.at, "map");
  if (!tokens.accept("(")) return finish("fixed", name, tokens);

  const advice = "A function is written f(u,v)=…, and a start value x(0)=…, whatever the start time.";
  const args = new Set<string>();
  do {
    const arg = tokens.expectName(advice);
    if (args.has(arg.key)) source.fail(arg.at, `Two arguments are called ${quote(arg.text)}. Rename one.`);
    args.add(arg.key);
  } while (tokens.accept(","));
  tokens.expect(")", advice);
  return { ...finish("function", name, tokens), args: [...args] };
}

function finish(kind: Definition["kind"], name: Token, tokens: Tokens): Definition {
  tokens.expect("=", `The left side is one name. ${equationAdvice}`);
  return { kind, name, formula: parseLastFormula(tokens) };
}

/** The name of an aux quantity only heads a column, so labels such as P.E. and Ca(mM) are in use. */
function readAux(line: Line, from: number, source: Source): Definition {
  const equals = line.text.indexOf("=");
  const text = line.text.slice(from, Math.max(from, equals)).trim();
  const at = line.origins[line.text.indexOf(text, from)];
  if (!/^[^ ,\p{C}]+$/u.test(text)) source.fail(at, "Write aux name=formula, one on each line.");
  if (text.length > limits.nameLength)
    source.fail(at, `This name passes the limit of ${limits.nameLength} characters.`);
  const formula = parseLastFormula(new Tokens(line, source, equals + 1));
  return { kind: "aux", name: { kind: "name", text, key: text.toLowerCase(), at }, formula };
}

function readList(kind: "par" | "number" | "init", tokens: Tokens): Definition[] {
  const definitions: Definition[] = [];
  const advice = `Write ${kind} a=1, b=2.5, with a point for decimals.`;
  do {
    const name = tokens.expectName(advice);
    const isMisplaced = tokens.accept("(", "0", ")") && kind !== "init";
    const hasValue = tokens.accept("=");
    const formula: Formula = hasValue ? parseFormula(tokens) : { kind: "number", token: name, value: 0 };
    if (!hasValue) {
      // "a=2pi" and "a=1 per second" must not declare more names.
      if (tokens.peek().kind === "number") tokens.unexpected('"="', advice);
      tokens.source.warn(name.at, `${quote(name.text)} is given no value, so it is 0.`);
    }
    const next = tokens.peek();
    if (next.kind === "name" && !["=", "("].includes(tokens.peek(1).key)) {
      tokens.unexpected('","', `${advice} A comment starts with "#".`);
    }
    if (next.kind === "name" && formula.kind === "number" && next.at === formula.token.at + formula.token.text.length) {
      tokens.unexpected('","', advice);
    }
    if (isMisplaced) tokens.source.warn(name.at, `As in XPPAUT, a start value after ${kind} is ignored. Use init.`);
    else definitions.push({ kind, name, formula });
    while (tokens.accept(",") || tokens.accept(";"));
  } while (tokens.peek().kind !== "end");
  return definitions;
}
