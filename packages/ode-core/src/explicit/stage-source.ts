// Pieces of generated code. Only a tableau's numbers enter them.
import { blendErrors } from "./stage-loops.js";
import type { StagePlan } from "./stage-plan.js";

/** Up to this many states, each gets its own statements. Longer systems loop, and the loop's cost no longer shows. */
export const MOST_UNROLLED_STATES = 8;

/** How generated code visits the states, and where it holds the step's start and its stages. */
export interface Spelling {
  each(statement: (i: string) => string): string;
  start(i: string): string;
  stage(stage: number, i: string): string;
  /** Takes a stage's value from an array. */
  keep(stage: number, i: string, source: string): string;
}

export function eachOf(states: number): Spelling["each"] {
  return (statement) => Array.from({ length: states }, (_, i) => statement(String(i))).join("\n");
}

export function weightedSum(weights: readonly number[], read: Spelling["stage"], i: string): string {
  const terms = weights.flatMap((weight, stage) => (weight === 0 ? [] : [`${weight} * ${read(stage, i)}`]));
  return `h * (${terms.join(" + ") || "0"})`;
}

/** Each stage waits for the one before, so that one's term is added last, with h already multiplied in. */
function stageArgument(row: readonly number[], { start, stage }: Spelling, i: string): string {
  const newest = row.length - 1;
  const earlier = row.slice(0, newest);
  const terms = [start(i)];
  if (earlier.some((weight) => weight !== 0)) terms.push(weightedSum(earlier, stage, i));
  if (row[newest] !== 0) terms.push(`h * ${row[newest]} * ${stage(newest, i)}`);
  return terms.join(" + ");
}

/** Evaluates the stages from `from` up to, but not including, `to`. With `blank`, an entry that f leaves unwritten in the last is NaN. */
export function stagesSource(plan: StagePlan, spelling: Spelling, from: number, to: number, blank = false): string {
  const { each, keep } = spelling;
  const evaluate = (row: readonly number[], stage: number): string => `
    ${each((i) => `point[${i}] = ${stageArgument(row, spelling, i)};${blank && stage === to - 1 ? ` rate[${i}] = NaN;` : ""}`)}
    f(t + ${plan.c[stage]} * h, point, rate, p);
    ${each((i) => keep(stage, i, "rate"))}`;
  return plan.a
    .slice(from, to)
    .map((row, j) => evaluate(row, from + j))
    .join("");
}

/** Declares `error`, the estimate's norm over `n` states. */
export function errorSource(
  plan: StagePlan,
  { each, stage }: Pick<Spelling, "each" | "stage">,
  scale: (i: string) => string,
): string {
  const { error = [], errorLow } = plan.tableau;
  const meanSquare = (name: string, weights: readonly number[]): string => `
    let ${name} = 0;
    ${each((i) => `ratio = ${weightedSum(weights, stage, i)} / ${scale(i)}; ${name} += ratio * ratio;`)}
    ${name} *= 1 / n;`;
  return `
    let ratio = 0;
    ${meanSquare("fine", error)}
    ${errorLow ? meanSquare("coarse", errorLow) : ""}
    let error = ${errorLow ? "blendErrors(fine, coarse)" : "Math.sqrt(fine)"};`;
}

let generationForbidden = false;

/** The value of an expression, or undefined where a content security policy forbids generating code. */
export function generate<T>(expression: string): T | undefined {
  if (generationForbidden) return undefined;
  try {
    return new Function("blendErrors", `"use strict"; return ${expression};`)(blendErrors);
  } catch (error) {
    if (error instanceof SyntaxError) throw error;
    // Browsers report each attempt, so there is only one.
    generationForbidden = true;
    return undefined;
  }
}
