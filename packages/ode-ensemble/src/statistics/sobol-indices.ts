import { unitFor } from "./unit.js";

/** The shares of an output's variance that are due to one input. They are NaN if the output does not vary. */
export interface SobolIndices {
  /** Through that input alone. */
  readonly first: number;
  /** With all its interactions with others. */
  readonly total: number;
  /** 95% intervals for independent draws. Sobol points are more accurate, so there these are cautious. */
  readonly firstInterval: readonly [number, number];
  readonly totalInterval: readonly [number, number];
}

/** The sums behind one output's indices, as data. They are of (value − `centre`) · `unit`. */
export interface IndexSums {
  readonly centre: number;
  readonly unit: number;
  /** For each input, the matrix of the summed products of every two terms. */
  readonly products: ArrayLike<number>;
}

// A block gives the outputs a, b and ab, and d = ab − a. The indices are ratios of means of the terms below (Saltelli's
// estimator of the first order, and Jansen's of the total), and the delta method takes their errors from the terms'
// covariances. Moving the centre is linear in the terms, which lets shards with different centres merge.
const [ONE, MEAN, MEAN_SQUARE, D, B_TIMES_D, HALF_D_SQUARED] = [0, 1, 2, 3, 4, 5];
const TERMS = 6;
export const SUMS_PER_INPUT = TERMS * TERMS;

const NORMAL_95 = 1.959963984540054;
/** Fourth powers of values within this factor of 1 can be summed. */
const SAFE = 2 ** 100;
/** Stands for a unit until a value differs from the centre. */
const NO_UNIT = 2 ** 1000;

/** Each new term as a combination of the old, when every value v becomes factor · v + shift. */
function changeOfTerms(factor: number, shift: number): number[][] {
  const square = factor * factor;
  return [
    [1, 0, 0, 0, 0, 0],
    [shift, factor, 0, 0, 0, 0],
    [shift * shift, 2 * shift * factor, square, 0, 0, 0],
    [0, 0, 0, factor, 0, 0],
    [0, 0, 0, shift * factor, square, 0],
    [0, 0, 0, 0, 0, square],
  ];
}

/** The sum of the products of two combinations of terms. Only the lower triangle of a matrix is kept. */
function sumOfProducts(products: ArrayLike<number>, at: number, u: readonly number[], v: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < TERMS; i++) {
    for (let j = 0; j < TERMS; j++) sum += u[i] * v[j] * products[at + Math.max(i, j) * TERMS + Math.min(i, j)];
  }
  return sum;
}

function rebased({ centre, unit, products }: IndexSums, newCentre: number, newUnit: number): Float64Array {
  const change = changeOfTerms(newUnit / unit, (centre - newCentre) * newUnit);
  const result = new Float64Array(products.length);
  for (let at = 0; at < result.length; at += SUMS_PER_INPUT) {
    for (let i = 0; i < TERMS; i++) {
      for (let j = 0; j <= i; j++) result[at + i * TERMS + j] = sumOfProducts(products, at, change[i], change[j]);
    }
  }
  return result;
}

/** The indices of one output for all inputs, from blocks of members that arrive in order, in constant memory. */
export class IndexEstimator implements IndexSums {
  centre = 0;
  unit = NO_UNIT;
  products: Float64Array;
  private readonly block: Float64Array;
  private readonly terms = new Float64Array(TERMS).fill(1);
  private held = 0;

  constructor(private readonly inputs: number) {
    this.products = new Float64Array(inputs * SUMS_PER_INPUT);
    this.block = new Float64Array(inputs + 2);
  }

  /** How many blocks had a value for every member. */
  get blocks(): number {
    return this.products[0];
  }

  /** Adds every `stride`-th of `values` from `first` on. */
  add(values: Float64Array, first: number, stride: number): void {
    const { block } = this;
    for (let at = first; at < values.length; at += stride) {
      block[this.held++] = values[at];
      if (this.held < block.length) continue;
      this.held = 0;
      this.addBlock();
    }
  }

  merge(other: IndexSums): void {
    if (other.products[0] === 0) return;
    if (this.blocks === 0) this.centre = other.centre;
    this.shrinkUnit(Math.min(other.unit, unitFor(Math.abs(other.centre - this.centre))));
    const added = rebased(other, this.centre, this.unit);
    for (let i = 0; i < added.length; i++) this.products[i] += added[i];
  }

  indices(): SobolIndices[] {
    const n = this.blocks;
    const mean = this.products[MEAN * TERMS] / n;
    // About the mean, the mean square is the variance.
    const centred = changeOfTerms(1, -mean);
    return Array.from({ length: this.inputs }, (_, input) => {
      const product = (u: number[], v: number[]): number => sumOfProducts(this.products, input * SUMS_PER_INPUT, u, v);
      const variance = product(centred[MEAN_SQUARE], centred[ONE]) / n;
      const estimate = (term: number): [number, [number, number]] => {
        const index = product(centred[term], centred[ONE]) / n / variance;
        const residual = centred[term].map((weight, i) => weight - index * centred[MEAN_SQUARE][i]);
        const reach = (NORMAL_95 * Math.sqrt(Math.max(0, product(residual, residual)) / (n * (n - 1)))) / variance;
        return [index, [index - reach, index + reach]];
      };
      const [[first, firstInterval], [total, totalInterval]] = [estimate(B_TIMES_D), estimate(HALF_D_SQUARED)];
      return { first, total, firstInterval, totalInterval };
    });
  }

  private shrinkUnit(unit: number): void {
    if (unit >= this.unit) return;
    this.products = rebased(this, this.centre, unit);
    this.unit = unit;
  }

  private addBlock(): void {
    const { block, terms } = this;
    if (this.blocks === 0) this.centre = block[0];
    let reach = 0;
    for (let k = 0; k < block.length; k++) reach = Math.max(reach, Math.abs(block[k] - this.centre));
    if (!Number.isFinite(reach)) return;
    if (reach * this.unit > SAFE) this.shrinkUnit(unitFor(reach));
    const { centre, unit, products } = this;
    const scaled = (value: number): number => (value - centre) * unit;
    const [a, b] = [scaled(block[0]), scaled(block[1])];
    terms[MEAN] = (a + b) / 2;
    terms[MEAN_SQUARE] = (a * a + b * b) / 2;
    for (let input = 0; input < this.inputs; input++) {
      const d = scaled(block[input + 2]) - a;
      terms[D] = d;
      terms[B_TIMES_D] = b * d;
      terms[HALF_D_SQUARED] = (d * d) / 2;
      for (let i = 0, at = input * SUMS_PER_INPUT; i < TERMS; i++, at += TERMS) {
        for (let j = 0; j <= i; j++) products[at + j] += terms[i] * terms[j];
      }
    }
  }
}
