import { blendErrors, type StageCode } from "./stage-loops.js";
import type { StagePlan } from "./stage-plan.js";

/** Up to this many states, each gets its own statements. Longer systems loop, and the loop's cost no longer shows. */
export const MOST_UNROLLED_STATES = 8;

/** How generated code visits the states and reads the stages. */
interface Spelling {
  each(statement: (i: string) => string): string;
  stored(stage: number, i: string): string;
  /** Takes a stage's value from `source`, and makes it available to `held`. */
  keep(stage: number, i: string, source: string): string;
  held(stage: number, i: string): string;
}

/** Stages stay in local variables, which spares the checks that every array access repeats after a call of f. */
function scalarSpelling(states: number): Spelling {
  const stored = (stage: number, i: string): string => `k[${stage * states + Number(i)}]`;
  const held = (stage: number, i: string): string => `k${stage}_${i}`;
  return {
    each: (statement) => Array.from({ length: states }, (_, i) => statement(String(i))).join("\n"),
    stored,
    keep: (stage, i, source) => `const ${held(stage, i)} = ${stored(stage, i)} = ${source}[${i}];`,
    held,
  };
}

function loopSpelling(): Spelling {
  const stored = (stage: number, i: string): string => `k[${stage} * n + ${i}]`;
  return {
    each: (statement) => `for (let i = 0; i < n; i++) { ${statement("i")} }`,
    stored,
    keep: (stage, i, source) => `${stored(stage, i)} = ${source}[${i}];`,
    held: stored,
  };
}

function weightedSum(weights: readonly number[], read: Spelling["held"], i: string): string {
  const terms = weights.flatMap((weight, stage) => (weight === 0 ? [] : [`${weight} * ${read(stage, i)}`]));
  return `h * (${terms.join(" + ") || "0"})`;
}

/** Each stage waits for the one before, so that one's term is added last, with h already multiplied in. */
function stageArgument(row: readonly number[], read: Spelling["held"], i: string): string {
  const newest = row.length - 1;
  const earlier = row.slice(0, newest);
  const terms = [`start[${i}]`];
  if (earlier.some((weight) => weight !== 0)) terms.push(weightedSum(earlier, read, i));
  if (row[newest] !== 0) terms.push(`h * ${row[newest]} * ${read(newest, i)}`);
  return terms.join(" + ");
}

/** The source of a `StageCode`. Only the tableau's numbers enter it. */
function stageSource(plan: StagePlan, { each, stored, keep, held }: Spelling): string {
  const { b, error = [], errorLow } = plan.tableau;
  const stages = plan.a.slice(1, plan.stepStages).map(
    (row, j) => `
      ${each((i) => `point[${i}] = ${stageArgument(row, held, i)};`)}
      f(t + ${plan.c[j + 1]} * h, point, rate, p);
      ${each((i) => keep(j + 1, i, "rate"))}`,
  );
  const meanSquare = (name: string, weights: readonly number[]): string => `
    let ${name} = 0;
    ${each((i) => `ratio = ${weightedSum(weights, stored, i)} / scale[${i}]; ${name} += ratio * ratio;`)}
    ${name} *= 1 / n;`;
  return `"use strict"; return {
    advance({ p, k, slope, start, end, point, rate, t, h }, f, y, out) {
      const n = y.length;
      ${each((i) => `start[${i}] = y[${i}]; ${keep(0, i, "slope")}`)}
      ${stages.join("")}
      ${each((i) => `out[${i}] = end[${i}] = start[${i}] + ${weightedSum(b, held, i)};`)}
    },
    errorNorm({ k, h }, scale) {
      const n = scale.length;
      let ratio = 0;
      ${meanSquare("fine", error)}
      ${errorLow ? `${meanSquare("coarse", errorLow)} return blendErrors(fine, coarse);` : "return Math.sqrt(fine);"}
    },
  };`;
}

let generationForbidden = false;

/** The tableau as straight-line code, or undefined where a content security policy forbids generating any. */
export function unrolledStages(plan: StagePlan, states: number): StageCode | undefined {
  if (generationForbidden) return undefined;
  const spelling = states <= MOST_UNROLLED_STATES ? scalarSpelling(states) : loopSpelling();
  try {
    return new Function("blendErrors", stageSource(plan, spelling))(blendErrors);
  } catch (error) {
    if (error instanceof SyntaxError) throw error;
    // Browsers report each attempt, so there is only one.
    generationForbidden = true;
    return undefined;
  }
}
