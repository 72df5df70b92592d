import { addGram, eliminate, substituteBack, substituteForward } from "./dense.js";

/**
 * JᵀJ where the rows of each trajectory depend on the shared unknowns and on its own. Each trajectory's own unknowns are
 * eliminated first, so work and memory grow linearly with the number of trajectories.
 *
 * A vector holds the shared entries and then those of each trajectory. A block has its own columns first.
 */
export class BlockNormal {
  readonly width: number;
  readonly size: number;
  readonly diagonal: Float64Array;
  private readonly grams: Float64Array[];
  private readonly factors: Float64Array[];
  private readonly schur: Float64Array;
  private frozen: ArrayLike<number> = [];

  constructor(
    readonly shared: number,
    readonly own: number,
    blocks: number,
  ) {
    this.width = shared + own;
    this.size = shared + blocks * own;
    this.diagonal = new Float64Array(this.size);
    // With nothing of their own, all trajectories add to one block.
    this.grams = Array.from({ length: own > 0 ? blocks : 1 }, () => new Float64Array(this.width ** 2));
    this.factors = this.grams.map((gram) => gram.slice());
    this.schur = new Float64Array(shared ** 2);
  }

  /** Where a block's column lies in a vector. */
  place(block: number, column: number): number {
    return column < this.own ? this.shared + block * this.own + column : column - this.own;
  }

  /** Takes the rows of J, one array for each trajectory. */
  set(jacobians: readonly Float64Array[]): void {
    const { width, grams, diagonal } = this;
    for (const gram of grams) gram.fill(0);
    for (const [block, rows] of jacobians.entries()) addGram(rows, width, grams[this.own > 0 ? block : 0]);
    diagonal.fill(0);
    for (const [block, gram] of grams.entries()) {
      for (let i = 0; i < width; i++) diagonal[this.place(block, i)] += gram[i * width + i];
    }
  }

  /** Factors the matrix with `added` on its diagonal. Entries marked in `frozen` are left out, and solve to 0. */
  factorize(added: (entry: number) => number, frozen: ArrayLike<number>): boolean {
    const { shared, own, width, schur } = this;
    this.frozen = frozen;
    const pad = (entry: number): number => (frozen[entry] ? 1 : added(entry));
    schur.fill(0);
    for (const [block, factor] of this.factors.entries()) {
      factor.set(this.grams[block]);
      for (let i = 0; i < width; i++) {
        const entry = this.place(block, i);
        if (frozen[entry]) for (let j = 0; j < width; j++) factor[Math.max(i, j) * width + Math.min(i, j)] = 0;
        if (i < own) factor[i * width + i] += pad(entry);
      }
      if (!eliminate(factor, width, own)) return false;
      for (let i = 0; i < shared; i++) {
        for (let j = 0; j <= i; j++) schur[i * shared + j] += factor[(own + i) * width + own + j];
      }
    }
    for (let i = 0; i < shared; i++) schur[i * shared + i] += pad(i);
    return eliminate(schur, shared, shared);
  }

  solve(vector: Float64Array): void {
    const { shared, own, width, frozen } = this;
    for (let entry = 0; entry < vector.length; entry++) if (frozen[entry]) vector[entry] = 0;
    const local = new Float64Array(width);
    const part = (block: number): Float64Array => vector.subarray(shared + block * own, shared + (block + 1) * own);
    for (const [block, factor] of this.factors.entries()) {
      local.fill(0).set(part(block));
      substituteForward(factor, width, own, local);
      part(block).set(local.subarray(0, own));
      for (let i = 0; i < shared; i++) vector[i] += local[own + i];
    }
    this.solveShared(vector);
    for (const [block, factor] of this.factors.entries()) {
      local.set(part(block));
      local.set(vector.subarray(0, shared), own);
      substituteBack(factor, width, own, local);
      part(block).set(local.subarray(0, own));
    }
  }

  /** The part of the inverse that belongs to one block's columns, in their order. */
  inverse(block: number): Float64Array[] {
    const { own, width } = this;
    const factor = this.factors[own > 0 ? block : 0];
    return Array.from({ length: width }, (_, column) => {
      const local = new Float64Array(width);
      if (this.frozen[this.place(block, column)]) return local;
      local[column] = 1;
      substituteForward(factor, width, own, local);
      this.solveShared(local.subarray(own));
      substituteBack(factor, width, own, local);
      return local;
    });
  }

  private solveShared(vector: Float64Array): void {
    substituteForward(this.schur, this.shared, this.shared, vector);
    substituteBack(this.schur, this.shared, this.shared, vector);
  }
}
