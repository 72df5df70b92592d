import type { Tableau } from "../tableau.js";

/** What follows from a tableau's coefficients. It is derived, so it cannot disagree with them. */
export interface StagePlan {
  readonly tableau: Tableau;
  /** The stages that the new state needs. Later ones serve only the error estimate and dense output. */
  readonly stepStages: number;
  /** The stages that the error estimate needs. */
  readonly errorStages: number;
  /** The stage that is f at the step's end: the tableau's last one if it is first-same-as-last, or one more. */
  readonly endStage: number;
  /** Every stage, those of dense output included. */
  readonly a: readonly (readonly number[])[];
  readonly c: readonly number[];
}

function usedLength(weights: readonly number[] = []): number {
  return weights.findLastIndex((weight) => weight !== 0) + 1;
}

export function planStages(tableau: Tableau): StagePlan {
  const { a, b, c, dense } = tableau;
  const last = b.length - 1;
  const firstSameAsLast = b[last] === 0 && c[last] === 1 && a[last].every((weight, j) => weight === b[j]);
  return {
    tableau,
    stepStages: usedLength(b),
    errorStages: Math.max(usedLength(tableau.error), usedLength(tableau.errorLow)),
    endStage: firstSameAsLast ? last : last + 1,
    a: [...a, ...(firstSameAsLast ? [] : [b]), ...(dense?.a ?? [])],
    c: [...c, ...(firstSameAsLast ? [] : [1]), ...(dense?.c ?? [])],
  };
}
