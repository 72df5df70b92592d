import { suggestName } from "@deep-euler/ode-core/internal";
import { builtinFunctions } from "./builtins.js";
import type { Definition } from "./definition.js";
import type { Formula } from "./formula.js";
import { quote, type Source } from "./source.js";
import type { Token } from "./tokens.js";
import { refuse, unsupportedFunctions } from "./unsupported.js";

/** The definitions that formulas can use, by name in lower case. */
export type Symbols = ReadonlyMap<string, Definition>;

const reservedValues: ReadonlyMap<string, string> = new Map([
  ["t", "time"],
  ["pi", "3.14159…"],
  ["not", "an operator"],
]);

const mostOffered = 12;

/** What other languages call things. */
const foreignNames: ReadonlyMap<string, string> = new Map([
  ["floor", "flr(x)"],
  ["pow", "x^y"],
  ["power", "x^y"],
  ["step", "heav(x)"],
  ["heaviside", "heav(x)"],
  ["sgn", "sign(x)"],
  ["arcsin", "asin(x)"],
  ["arccos", "acos(x)"],
  ["arctan", "atan(x)"],
  ["time", "t"],
  ["e", "exp(1)"],
  ["j", "[j] for an array's index"],
]);

/** Collects the names, and checks every formula against them, whether or not an equation uses it. */
export function resolveSymbols(
  definitions: readonly Definition[],
  others: readonly Formula[],
  source: Source,
): Symbols {
  const symbols = new Map<string, Definition>();
  const columns = new Map<string, Definition>();
  const claim = (definition: Definition): void => {
    const { name } = definition;
    const earlier = symbols.get(name.key)?.name;
    if (earlier) {
      const why = earlier.text === name.text ? "" : `, as ${quote(earlier.text)}: names ignore letter case`;
      const advice = definition.kind === "fixed" ? "Rename one; a start value is written x(0)=…." : "Rename one.";
      source.fail(
        name.at,
        `${quote(name.text)} is already defined in line ${source.lineOf(earlier.at)}${why}. ${advice}`,
      );
    }
    if (/^\d/.test(name.text)) source.warn(name.at, `${quote(name.text)} is read as one name, not as a product.`);
    symbols.set(name.key, definition);
  };

  for (const definition of definitions) {
    const { kind, name } = definition;
    // An aux quantity may share its name with the quantity it shows.
    if (kind === "aux") columns.set(name.key, definition);
    if (kind === "init" || kind === "aux") continue;
    const meaning = kind === "function" && isReservedFunction(name.key) ? "built in" : reservedValues.get(name.key);
    if (meaning) source.fail(name.at, `${quote(name.text)} is ${meaning}, in any letter case. Choose another name.`);
    claim(definition);
  }
  for (const { formula, args } of definitions) {
    checkFormula(formula, { symbols, columns, source, args: new Set(args) });
  }
  for (const formula of others) checkFormula(formula, { symbols, columns, source, args: new Set() });
  return symbols;
}

/** The names of the aux quantities' columns. XPPAUT has no headings, so that its files may repeat one. */
export function nameColumns(aux: readonly Definition[], states: readonly Definition[], source: Source): string[] {
  const taken = new Set(["t", ...states.map(({ name }) => name.key)]);
  const written = new Set(aux.map(({ name }) => name.key));
  const copies = new Map<string, number>();
  return aux.map(({ name }) => {
    let suffix = "";
    while (taken.has(name.key + suffix) || (suffix !== "" && written.has(name.key + suffix))) {
      copies.set(name.key, (copies.get(name.key) ?? 1) + 1);
      suffix = `_${copies.get(name.key)}`;
    }
    taken.add(name.key + suffix);
    const renamed = name.text + suffix;
    if (suffix) source.warn(name.at, `Another column is called ${quote(name.text)}, so this one is ${quote(renamed)}.`);
    return renamed;
  });
}

/** XPPAUT's manual lists ceil, but the program lacks it, so models define their own. */
function isReservedFunction(key: string): boolean {
  return (builtinFunctions.has(key) && key !== "ceil") || unsupportedFunctions.has(key) || /^(if|sum|shift)$/.test(key);
}

/** The names that a formula may use. */
export interface Context {
  readonly symbols: Symbols;
  readonly columns: Symbols;
  readonly source: Source;
  readonly args: ReadonlySet<string>;
  /** For a formula outside a file, where nothing can be declared: the names to offer in place of an unknown one. */
  readonly offered?: readonly string[];
}

export function checkFormula(formula: Formula, context: Context): void {
  const { token } = formula;
  if (formula.kind === "name") checkName(token, context);
  if (formula.kind === "call") checkCall(token, formula.operands, context);
  if ("operands" in formula) for (const operand of formula.operands) checkFormula(operand, context);
}

function checkName(name: Token, { symbols, columns, source, args, offered }: Context): void {
  const kind = symbols.get(name.key)?.kind;
  if (args.has(name.key) || name.key === "t" || name.key === "pi" || (kind && kind !== "function")) return;
  if (kind || builtinFunctions.has(name.key)) {
    source.fail(name.at, `${quote(name.text)} is a function. Give its arguments, as in ${name.text}(x).`);
  }
  if (name.key === "ran") refuse(source, name.at, "noise");
  if (columns.has(name.key)) {
    source.fail(name.at, `${quote(name.text)} is aux, which is for output only. Also define it as ${name.text}=….`);
  }
  const values = [...symbols.values()].filter((definition) => definition.kind !== "function");
  const candidates = [...args, ...(offered ?? []), ...values.map((definition) => definition.name.text), "pi"];
  const advice = offered
    ? `The model has ${offered.slice(0, mostOffered).join(", ")}${offered.length > mostOffered ? ", …" : "."}`
    : `Declare it: par ${name.text}=1`;
  source.fail(name.at, `${quote(name.text)} is not defined. ${hint(name, candidates, advice)}`);
}

function checkCall(name: Token, operands: readonly Formula[], context: Context): void {
  const { symbols, args } = context;
  const source: Source = context.source;
  const own = symbols.get(name.key);
  const arity = name.key === "shift" ? 2 : (own?.args?.length ?? builtinFunctions.get(name.key)?.arity);
  if (arity === undefined) {
    if (own || args.has(name.key) || reservedValues.has(name.key)) {
      const advice = `Write ${name.text}*(…) for a product, or ${name.text} alone for its value.`;
      source.fail(name.at, `${quote(name.text)} is not a function. ${advice}`);
    }
    const functions = [...symbols.values()].filter((definition) => definition.kind === "function");
    const candidates = [...functions.map((definition) => definition.name.text), ...builtinFunctions.keys()];
    source.fail(
      name.at,
      `There is no function ${quote(name.text)}. ${hint(name, candidates, `Define it: ${name.text}(x)=…`)}`,
    );
  }
  if (operands.length !== arity) {
    source.fail(name.at, `${quote(name.text)} takes ${arity} argument${arity > 1 ? "s" : ""}, not ${operands.length}.`);
  }
  const [first] = operands;
  if (name.key === "shift" && (first.kind !== "name" || args.has(first.token.key) || !symbols.has(first.token.key))) {
    source.fail(first.token.at, "shift counts from a state, quantity or parameter. Name one, as in shift(x0,2).");
  }
}

function hint(name: Token, candidates: readonly string[], otherwise: string): string {
  const suggestion = foreignNames.get(name.key) ?? suggestName(name.text, candidates);
  return suggestion ? `Did you mean "${suggestion}"?` : otherwise;
}
