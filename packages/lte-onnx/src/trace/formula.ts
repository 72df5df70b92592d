import { need, Unsupported } from "./unsupported.js";

/**
 * A function of one number z, as a sum of products of atoms. Exporters spell an activation in many orders and
 * groupings, and multiplying out makes most of them the same.
 */
export type Formula = readonly Term[];

export interface Term {
  readonly coefficient: number;
  readonly atoms: readonly Atom[];
}

/** z itself, or a named function of a formula. */
export interface Atom {
  readonly name: string;
  readonly argument: Formula;
}

/** Several times the largest activation. It also bounds the work of comparing two formulas. */
const MAX_SIZE = 100;

/** The operators that stand for themselves. `Positive` is ours: 1 above zero, and 0 elsewhere. */
const FUNCTIONS = new Set(["Relu", "Tanh", "Sigmoid", "Softplus", "Sin", "Exp", "Log", "Abs", "Positive"]);

export const Z: Formula = atom("z", []);

function atom(name: string, argument: Formula): Formula {
  return [{ coefficient: 1, atoms: [{ name, argument }] }];
}

export function constant(value: number): Formula {
  need(Number.isFinite(value));
  return value === 0 ? [] : [{ coefficient: value, atoms: [] }];
}

function size(formula: Formula): number {
  return formula.reduce((sum, term) => term.atoms.reduce((n, { argument }) => n + 1 + size(argument), sum + 1), 0);
}

function pairOff<T>(a: readonly T[], b: readonly T[], same: (x: T, y: T) => boolean): boolean {
  if (a.length !== b.length) return false;
  const left = [...b];
  return a.every((x) => {
    const index = left.findIndex((y) => same(x, y));
    return index >= 0 && left.splice(index, 1).length === 1;
  });
}

function sameAtoms(a: readonly Atom[], b: readonly Atom[], tolerance: number): boolean {
  return pairOff(a, b, (x, y) => x.name === y.name && sameFormula(x.argument, y.argument, tolerance));
}

/** Whether the two have the same terms, with coefficients that agree to a relative tolerance. */
export function sameFormula(a: Formula, b: Formula, tolerance: number): boolean {
  const close = (x: number, y: number): boolean => Math.abs(x - y) <= tolerance * Math.abs(x);
  return pairOff(a, b, (x, y) => close(x.coefficient, y.coefficient) && sameAtoms(x.atoms, y.atoms, tolerance));
}

export function coefficientOf(formula: Formula, atoms: readonly Atom[], tolerance = 0): number {
  return formula.find((term) => sameAtoms(term.atoms, atoms, tolerance))?.coefficient ?? 0;
}

/** The formula as slope · z + intercept, if it is that. */
export function asLine(formula: Formula): { slope: number; intercept: number } | undefined {
  const isLine = formula.every(({ atoms }) => atoms.length === 0 || (atoms.length === 1 && atoms[0].name === "z"));
  return isLine ? { slope: coefficientOf(formula, Z[0].atoms), intercept: coefficientOf(formula, []) } : undefined;
}

export function sum(...formulas: Formula[]): Formula {
  const terms: Term[] = [];
  for (const term of formulas.flat()) {
    const index = terms.findIndex((other) => sameAtoms(other.atoms, term.atoms, 0));
    if (index < 0) terms.push(term);
    else terms[index] = { ...term, coefficient: terms[index].coefficient + term.coefficient };
    need(terms.length <= MAX_SIZE);
  }
  need(size(terms) <= MAX_SIZE && terms.every((term) => Number.isFinite(term.coefficient)));
  return terms.filter((term) => term.coefficient !== 0);
}

function product(a: Formula, b: Formula): Formula {
  return sum(
    a.flatMap((x) => b.map((y) => ({ coefficient: x.coefficient * y.coefficient, atoms: [...x.atoms, ...y.atoms] }))),
  );
}

export function times(formula: Formula, factor: number): Formula {
  return product(formula, constant(factor));
}

function isConstant(formula: Formula): boolean {
  return formula.every((term) => term.atoms.length === 0);
}

function reciprocal(formula: Formula): Formula {
  const lead = coefficientOf(formula, []);
  if (isConstant(formula)) return constant(1 / lead);
  // 1 / (4 + z²) and 0.25 / (1 + z²/4) must come out the same.
  return times(atom("Reciprocal", times(formula, 1 / lead)), 1 / lead);
}

function power(base: Formula, exponent: Formula): Formula {
  const n = coefficientOf(exponent, []);
  need(isConstant(exponent) && (n === 1 || n === 2 || n === 3));
  return Array<Formula>(n).fill(base).reduce(product);
}

/** The formula for an elementwise ONNX operator. */
export function apply(op: string, ...operands: (Formula | number)[]): Formula {
  const [a, b, c] = operands.map((operand) => (typeof operand === "number" ? constant(operand) : operand));
  if (FUNCTIONS.has(op)) return sum(atom(op, a));
  switch (op) {
    case "Cos":
      return apply("Sin", apply("Add", a, Math.PI / 2));
    case "Neg":
      return times(a, -1);
    case "Reciprocal":
      return reciprocal(a);
    case "Add":
      return sum(a, b);
    case "Sub":
      return sum(a, times(b, -1));
    case "Mul":
      return product(a, b);
    case "Div":
      return product(a, reciprocal(b));
    case "Pow":
      return power(a, b);
    case "Max":
      return isConstant(a) && !isConstant(b) ? apply(op, b, a) : sum(b, apply("Relu", apply("Sub", a, b)));
    case "Min":
      return isConstant(a) && !isConstant(b) ? apply(op, b, a) : apply("Sub", a, apply("Relu", apply("Sub", a, b)));
    case "Where":
      return sum(c, product(a, apply("Sub", b, c)));
    default:
      throw new Unsupported();
  }
}
