import type { Tableau } from "@deep-euler/ode-core";
import { findKinks } from "./non-smooth.js";
import type { Term } from "./operations.js";
import type { AdaptiveStep, Step, StepAlgebra, Vector } from "./step.js";

/** Whether the last stage is the slope at the new state, and so the next step's first. */
export function isFirstSameAsLast({ a, b, c }: Tableau): boolean {
  const last = a.length - 1;
  return last > 0 && c[last] === 1 && b.every((weight, i) => weight === (a[last][i] ?? 0));
}

/** The first `count` stages, and the states at which they were taken. */
function takeStages(
  algebra: StepAlgebra,
  { a, c }: Tableau,
  count: number,
  { y, h, slope }: { readonly y: Vector; readonly h: Term; readonly slope?: Vector },
): { stages: Vector[]; points: Vector[] } {
  const stages = [slope ?? algebra.slope(c[0], y)];
  const points = [y];
  for (let i = 1; i < count; i++) {
    points.push(algebra.combine(y, { factor: h, weights: a[i], vectors: stages }));
    stages.push(algebra.slope(c[i], points[i]));
  }
  return { stages, points };
}

export function rungeKuttaStep(algebra: StepAlgebra, tableau: Tableau, y: Vector, h: Term): Step {
  const { stages } = takeStages(algebra, tableau, tableau.b.findLastIndex((weight) => weight !== 0) + 1, { y, h });
  return { stages, next: algebra.combine(y, { factor: h, weights: tableau.b, vectors: stages }) };
}

/**
 * An estimate assumes that f is smooth. Across a kink the weights of the early stages all but cancel in it, and tsit5's
 * true error can be fifty times what it says.
 */
const KINK_DISTRUST = 30;

/** An embedded pair's step. */
export interface EmbeddedStep extends AdaptiveStep {
  /**
   * The differences between the last two stages, in their slopes and in their states. Where both lie at the step's end,
   * the ratio of the two is about the largest rate in the Jacobian.
   */
  lastDifferences(): readonly [slopes: Vector, states: Vector];
}

/** With a `slope` from the last step, this one also leaves its own for the next. */
export function embeddedStep(algebra: StepAlgebra, tableau: Tableau, y: Vector, h: Term, slope?: Vector): EmbeddedStep {
  const { g } = algebra;
  const { stages, points } = takeStages(algebra, tableau, tableau.a.length, { y, h, slope });
  const sum = (weights: readonly number[], base?: Vector): Vector =>
    algebra.combine(base, { factor: h, weights, vectors: stages });
  const last = stages.length - 1;
  const reuses = isFirstSameAsLast(tableau);
  const next = reuses ? points[last] : sum(tableau.b, y);
  const carriedSlope = slope && (reuses ? stages[last] : algebra.slope(1, next));
  const { dense } = tableau;
  const kinks = findKinks(algebra.equations);
  const [before, after] = [algebra.evaluate(kinks, 0, y), algebra.evaluate(kinks, 1, next)];
  const crossings = before.map((side, k) => g.binary("ne", side, after[k]));
  const difference = (list: readonly Vector[]): Vector => list[last].map((term, i) => g.sub(term, list[last - 1][i]));
  return {
    stages,
    next,
    carriedSlope,
    distrust:
      crossings.length > 0
        ? g.select(
            crossings.reduce((any, one) => g.binary("max", any, one)),
            g.constant(KINK_DISTRUST),
            g.constant(1),
          )
        : undefined,
    errors: [tableau.error, tableau.errorLow].flatMap((weights) => (weights ? [sum(weights)] : [])),
    rates: () => [stages[0], carriedSlope ?? algebra.slope(1, next)],
    bulge: reuses && dense?.d.length === 1 && !dense.a ? () => sum(dense.d[0]) : undefined,
    lastDifferences: () => [difference(stages), difference(points)],
  };
}
