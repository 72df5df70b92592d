import type { Range } from "@deep-euler/ode-core/sampling";

/** The degree in each varied value of a product of Chebyshev polynomials. */
export type Degrees = readonly number[];

export interface Term {
  readonly degrees: Degrees;
  readonly coefficient: number;
}

/** The end state as a function of the varied values, each of which is mapped from its range to [−1, 1]. */
export interface Polynomial {
  readonly ranges: readonly Range[];
  /** By state. */
  readonly terms: readonly (readonly Term[])[];
}

export function termCount({ terms }: Polynomial): number {
  return terms.reduce((sum, { length }) => sum + length, 0);
}

/** Products of Chebyshev polynomials at fixed points of [−1, 1]ᵈ. */
export class ChebyshevTable {
  /** [value][degree][point], grown on demand. */
  private readonly factors: Float64Array[][];

  /** `points` has a column for each varied value. */
  constructor(points: readonly Float64Array[]) {
    this.factors = points.map((x) => [new Float64Array(x.length).fill(1), x]);
  }

  product(degrees: Degrees): Float64Array {
    const column = this.factor(0, degrees[0]).slice();
    for (let value = 1; value < degrees.length; value++) {
      if (degrees[value] === 0) continue;
      const factor = this.factor(value, degrees[value]);
      for (let i = 0; i < column.length; i++) column[i] *= factor[i];
    }
    return column;
  }

  private factor(value: number, degree: number): Float64Array {
    const known = this.factors[value];
    while (known.length <= degree) {
      const [before, last] = known.slice(-2);
      known.push(known[1].map((x, i) => 2 * x * last[i] - before[i]));
    }
    return known[degree];
  }
}
