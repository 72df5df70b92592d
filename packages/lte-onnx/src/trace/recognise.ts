import type { Activation } from "@deep-euler/deep-stepper";
import { type Apply, spellings } from "../spell-activation.js";
import { apply, asLine, coefficientOf, type Formula, sameFormula, sum, times, Z } from "./formula.js";
import { Unsupported } from "./unsupported.js";

/** scale · activation(slope · z + intercept) + offset. */
export interface Recognised {
  readonly slope: number;
  readonly intercept: number;
  readonly activation: Activation;
  readonly alpha?: number;
  readonly scale: number;
  readonly offset: number;
}

type Spelling = (op: Apply<Formula>, z: Formula, alpha: number) => Formula;

/** A few roundings of float32, in which exporters store constants such as √(2/π). */
const TOLERANCE = 3e-7;

/** Above this PyTorch's softplus returns z, which is within 1e-10 of the true value in relative terms. */
const SOFTPLUS_THRESHOLD = 20;

/** Each spelling shows its argument within this many guesses. It bounds the work on formulas that spell nothing. */
const MOST_GUESSES = 5;

const SPELLINGS: readonly (readonly [Activation, Spelling])[] = [
  ...(Object.entries(spellings) as [Activation, Spelling][]).filter(([name]) => name !== "identity"),
  ["relu", (op, z) => op("Where", op("Positive", z), z, 0)],
  ["relu", (op, z) => op("Add", z, op("Relu", op("Neg", z)))],
  ["leakyRelu", (op, z, alpha) => op("Where", op("Positive", z), z, op("Mul", z, alpha))],
  ["leakyRelu", (op, z, alpha) => op("Sub", op("Relu", z), op("Mul", op("Relu", op("Neg", z)), alpha))],
  ["elu", (op, z, alpha) => op("Where", op("Positive", z), z, op("Mul", op("Sub", op("Exp", z), 1), alpha))],
  ["sigmoid", (op, z) => op("Reciprocal", op("Add", op("Exp", op("Neg", z)), 1))],
  ["softplus", (op, z) => op("Softplus", z)],
  ["softplus", (op, z) => op("Log", op("Add", op("Exp", z), 1))],
  ["softplus", (op, z) => op("Where", op("Positive", op("Sub", z, SOFTPLUS_THRESHOLD)), z, op("Softplus", z))],
  ["silu", (op, z) => op("Mul", z, op("Sigmoid", z))],
];

/** The functions that a formula uses. Only spellings that use the same ones are worth trying. */
function functionsUsed(formula: Formula): string {
  const names = (part: Formula): string[] =>
    part.flatMap((term) => term.atoms).flatMap(({ name, argument }) => [name, ...names(argument)]);
  return [...new Set(names(formula))].sort().join();
}

const VOCABULARIES = SPELLINGS.map(([, spelling]) => functionsUsed(spelling(apply, Z, 0.5)));

/**
 * Finds the activation that a formula spells. The two are compared term by term, never by their values at some
 * points, which would take a ReLU that is clipped far out for a plain one.
 */
export function recognise(formula: Formula): Recognised | undefined {
  const used = functionsUsed(formula);
  const candidates = SPELLINGS.filter((_, i) => VOCABULARIES[i] === used);
  for (const line of innerLines(formula).slice(0, MOST_GUESSES)) {
    for (const [activation, spelling] of candidates) {
      try {
        const u = apply("Add", times(Z, line.slope), line.intercept);
        const fit = fitSpelling(formula, spelling(apply, u, 0), spelling(apply, u, 1));
        if (fit) return { ...line, activation, ...fit };
      } catch (error) {
        // This guess led to a formula that is too large or not finite.
        if (!(error instanceof Unsupported)) throw error;
      }
    }
  }
  return undefined;
}

/** Guesses at the activation's argument. */
function innerLines(formula: Formula): { slope: number; intercept: number }[] {
  const lines = [{ slope: 1, intercept: 0 }];
  const visit = (part: Formula): void => {
    for (const { name, argument } of part.flatMap((term) => term.atoms)) {
      const line = asLine(argument);
      const square = name === "Reciprocal" ? coefficientOf(argument, [...Z[0].atoms, ...Z[0].atoms]) : 0;
      if (line?.slope) lines.push(line, { slope: -line.slope, intercept: -line.intercept });
      else if (square > 0) lines.push({ slope: 2 * Math.sqrt(square), intercept: 0 });
      else visit(argument);
    }
  };
  visit(formula);
  return lines;
}

/** Solves formula = scale · (plain + alpha · (full − plain)) + offset, as every spelling is linear in its alpha. */
function fitSpelling(
  formula: Formula,
  plain: Formula,
  full: Formula,
): Pick<Recognised, "alpha" | "scale" | "offset"> | undefined {
  const extra = apply("Sub", full, plain);
  const ratio = (of: Formula, term: Formula[number] | undefined): number =>
    term ? coefficientOf(of, term.atoms, TOLERANCE) / term.coefficient : 0;
  const extraScale = ratio(
    formula,
    withoutConstant(extra).find((term) => coefficientOf(plain, term.atoms) === 0),
  );
  const scale = ratio(sum(formula, times(extra, -extraScale)), withoutConstant(plain)[0]);
  const fitted = sum(times(plain, scale), times(extra, extraScale));
  if (scale === 0 || !sameFormula(withoutConstant(formula), withoutConstant(fitted), TOLERANCE)) return undefined;
  const offset = coefficientOf(formula, []) - coefficientOf(fitted, []);
  return extra.length > 0 ? { scale, offset, alpha: extraScale / scale } : { scale, offset };
}

function withoutConstant(formula: Formula): Formula {
  return formula.filter((term) => term.atoms.length > 0);
}
