import type { SquareLayout } from "./cholesky.js";
import { CHUNK, LINE, TILE } from "./kernels.js";
import type { PassLayout } from "./network-pass.js";
import type { LayerShape } from "./parameters.js";
import { type Allocator, roundUp, type Workspace } from "./workspace.js";

/**
 * JᵀJ without J. The derivative by weight (i, j) of a layer is δᵢ·xⱼ, so the entry for two weights is the sum over
 * rows of (Σ over outputs of δᵢ·δ'ₖ)·(xⱼ·x'ₗ). Summing over the outputs first makes the cost independent of their
 * number, and within one layer both factors are symmetric, which halves it again.
 */
export interface GramLayout {
  readonly blocks: readonly Block[];
  /** Numbers in the sums of all blocks. */
  readonly length: number;
  /** Lines that the products of deltas and of inputs need. */
  readonly deltaLines: number;
  readonly inputLines: number;
}

/** The sums for two layers, upper ≥ lower: a row for each pair of units and a column for each pair of inputs. */
interface Block {
  readonly upper: number;
  readonly lower: number;
  readonly rows: number;
  readonly columns: number;
  readonly stride: number;
  readonly offset: number;
}

/** One thread's sums and scratch lines. */
export interface GramScratch {
  readonly sums: number;
  readonly deltaProducts: number;
  readonly inputProducts: number;
}

export function planGram(layers: readonly LayerShape[]): GramLayout {
  const blocks: Block[] = [];
  let length = 0;
  layers.forEach((a, upper) => {
    layers.slice(0, upper + 1).forEach((b, lower) => {
      const pairs = (m: number, n: number): number => (upper === lower ? (m * (m + 1)) / 2 : m * n);
      const rows = pairs(a.outputSize, b.outputSize);
      const columns = pairs(a.inputSize + 1, b.inputSize + 1);
      const stride = roundUp(columns, TILE[1]);
      blocks.push({ upper, lower, rows, columns, stride, offset: length });
      length += roundUp(rows, TILE[0]) * stride;
    });
  });
  const deltaLines = Math.max(...blocks.map((block) => block.rows));
  return { blocks, length, deltaLines, inputLines: Math.max(...blocks.map((block) => block.columns)) };
}

export function allocateGram(allocator: Allocator, gram: GramLayout): GramScratch {
  return {
    sums: allocator.numbers(gram.length),
    deltaProducts: allocator.lines(gram.deltaLines),
    inputProducts: allocator.lines(gram.inputLines),
  };
}

/** Adds one chunk, after a backward pass for every seed. */
export function addToGram(
  { kernels }: Workspace,
  gram: GramLayout,
  scratch: GramScratch,
  pass: PassLayout,
  inputs: number,
): void {
  const { layers, deltas } = pass;
  const seeds = layers[layers.length - 1].outputSize;
  const { sums, deltaProducts, inputProducts } = scratch;
  for (const { upper, lower, rows, columns, stride, offset } of gram.blocks) {
    const [a, b] = [layers[upper], layers[lower]];
    const growth = upper === lower ? 1 : 0;
    const [units, values] = growth ? [1, 1] : [b.outputSize, b.inputSize + 1];
    const [aSeed, bSeed] = [a.outputSize * LINE, b.outputSize * LINE];
    kernels.pairs(deltas[lower], units, growth, bSeed, deltas[upper], a.outputSize, aSeed, seeds, deltaProducts);
    const [x, y] = [upper, lower].map((l) => (l === 0 ? inputs : pass.values[l - 1]));
    kernels.pairs(y, values, growth, 0, x, a.inputSize + 1, 0, 1, inputProducts);
    kernels.dots(deltaProducts, LINE, rows, inputProducts, LINE, columns, CHUNK, sums + 8 * offset, 8 * stride, 1);
  }
}

const triangle = (i: number, j: number): number => (i > j ? (i * (i + 1)) / 2 + j : (j * (j + 1)) / 2 + i);

/** Writes the lower triangle of JᵀJ from the sums. */
export function expandGram(
  { numbers }: Workspace,
  gram: GramLayout,
  sums: number,
  layers: readonly LayerShape[],
  matrix: SquareLayout,
): void {
  for (const { upper, lower, stride, offset } of gram.blocks) {
    const [a, b] = [layers[upper], layers[lower]];
    const [aWidth, bWidth] = [a.inputSize + 1, b.inputSize + 1];
    const same = upper === lower;
    for (let i = 0; i < a.outputSize; i++) {
      for (let k = 0; k < (same ? i + 1 : b.outputSize); k++) {
        const from = sums / 8 + offset + (same ? triangle(i, k) : i * b.outputSize + k) * stride;
        for (let j = 0; j < aWidth; j++) {
          const to = matrix.address / 8 + (a.offset + i * aWidth + j) * matrix.stride + b.offset + k * bWidth;
          if (same) for (let l = 0; l < bWidth; l++) numbers[to + l] = numbers[from + triangle(j, l)];
          else for (let l = 0; l < bWidth; l++) numbers[to + l] = numbers[from + j * bWidth + l];
        }
      }
    }
  }
}
