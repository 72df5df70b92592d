import { ChebyshevTable, type Degrees, type Term } from "./polynomial.js";

/** A degree may be this far above one in use. With 1, a function that is odd or even would hide its next term. */
const LOOK_AHEAD = 2;
/** A column with less than this share of its square outside the span of the others would only add rounding. */
const LEAST_NEW_SHARE = 1e-9;

function dot(a: Float64Array, b: Float64Array, length = a.length): number {
  let [s0, s1, s2, s3, i] = [0, 0, 0, 0, 0];
  for (; i + 3 < length; i += 4) {
    s0 += a[i] * b[i];
    s1 += a[i + 1] * b[i + 1];
    s2 += a[i + 2] * b[i + 2];
    s3 += a[i + 3] * b[i + 3];
  }
  for (; i < length; i++) s0 += a[i] * b[i];
  return s0 + s1 + s2 + s3;
}

function subtractMultiple(from: Float64Array, factor: number, column: Float64Array, length = from.length): void {
  for (let i = 0; i < length; i++) from[i] -= factor * column[i];
}

/**
 * A least-squares fit by products of Chebyshev polynomials, which takes in those that explain most of what is left.
 * So it finds by itself whether a tensor, total-degree or sparser set suits a problem.
 */
export class GreedyFit {
  readonly basis: Degrees[] = [];
  private readonly table: ChebyshevTable;
  private readonly columns: Float64Array[] = [];
  /** The rows of L, where L·Lᵀ is the columns' Gram matrix. */
  private readonly cholesky: Float64Array[] = [];
  /** By state: L⁻¹ times the products of the columns with the targets. */
  private readonly projections: number[][];
  private readonly tried = new Set<string>();
  private readonly candidates = new Map<string, Degrees>();

  /** `points` has a column for each varied value, and `targets` one for each state. */
  constructor(
    points: readonly Float64Array[],
    private readonly targets: readonly Float64Array[],
    basis: readonly Degrees[],
  ) {
    this.table = new ChebyshevTable(points);
    this.projections = targets.map(() => []);
    for (const degrees of basis) this.add(degrees);
  }

  /** By state. */
  terms(): Term[][] {
    return this.projections.map((projection) => {
      const coefficients = Float64Array.from(projection);
      for (let k = coefficients.length - 1; k >= 0; k--) {
        coefficients[k] /= this.cholesky[k][k];
        subtractMultiple(coefficients, coefficients[k], this.cholesky[k], k);
      }
      return this.basis.map((degrees, k) => ({ degrees, coefficient: coefficients[k] }));
    });
  }

  /** Tries the `count` most promising products, and returns whether any was taken in. */
  grow(count: number): boolean {
    const residuals = this.terms().map((terms, state) => {
      const residual = this.targets[state].slice();
      for (const [k, { coefficient }] of terms.entries()) subtractMultiple(residual, coefficient, this.columns[k]);
      return residual;
    });
    const scored = [...this.candidates.values()].map((degrees) => {
      const column = this.table.product(degrees);
      const explained = residuals.reduce((sum, residual) => sum + dot(residual, column) ** 2, 0);
      return { degrees, score: explained / dot(column, column) };
    });
    const before = this.basis.length;
    for (const { degrees } of scored.sort((a, b) => b.score - a.score).slice(0, count)) this.add(degrees);
    return this.basis.length > before;
  }

  private add(degrees: Degrees): void {
    this.tried.add(String(degrees));
    this.candidates.delete(String(degrees));
    const column = this.table.product(degrees);
    const size = this.basis.length;
    const row = new Float64Array(size + 1);
    for (let k = 0; k < size; k++)
      row[k] = (dot(column, this.columns[k]) - dot(row, this.cholesky[k], k)) / this.cholesky[k][k];
    const square = dot(column, column);
    const outside = square - dot(row, row);
    if (!(outside > LEAST_NEW_SHARE * square)) return;
    row[size] = Math.sqrt(outside);
    for (const [state, projection] of this.projections.entries()) {
      const known = dot(Float64Array.from(projection), row);
      projection.push((dot(column, this.targets[state]) - known) / row[size]);
    }
    this.basis.push(degrees);
    this.columns.push(column);
    this.cholesky.push(row);
    this.proposeAbove(degrees);
  }

  private proposeAbove(degrees: Degrees): void {
    for (const [value, degree] of degrees.entries()) {
      for (let rise = 1; rise <= LOOK_AHEAD; rise++) {
        const next = degrees.with(value, degree + rise);
        if (!this.tried.has(String(next))) this.candidates.set(String(next), next);
      }
    }
  }
}
