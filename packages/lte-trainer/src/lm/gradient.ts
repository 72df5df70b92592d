import { CHUNK, LINE, TILE } from "./kernels.js";
import type { PassLayout } from "./network-pass.js";
import type { LayerShape } from "./parameters.js";
import { roundUp, type Workspace } from "./workspace.js";

/** The sums that make up Jᵀ·vector, padded to whole tiles. */
export interface GradientLayout {
  /** Each layer's place, and the numbers from one of its units to the next. */
  readonly blocks: readonly { readonly offset: number; readonly stride: number }[];
  readonly length: number;
}

export function planGradient(layers: readonly LayerShape[]): GradientLayout {
  let length = 0;
  const blocks = layers.map((layer) => {
    const block = { offset: length, stride: roundUp(layer.inputSize + 1, TILE[1]) };
    length += roundUp(layer.outputSize, TILE[0]) * block.stride;
    return block;
  });
  return { blocks, length };
}

/** Adds one chunk, after a backward pass for seed 0. */
export function addToGradient(
  { kernels }: Workspace,
  gradient: GradientLayout,
  sums: number,
  pass: PassLayout,
  inputs: number,
): void {
  gradient.blocks.forEach(({ offset, stride }, l) => {
    const { inputSize, outputSize } = pass.layers[l];
    const x = l === 0 ? inputs : pass.values[l - 1];
    kernels.dots(pass.deltas[l], LINE, outputSize, x, LINE, inputSize + 1, CHUNK, sums + 8 * offset, 8 * stride, 1);
  });
}

/** Copies the sums into a parameter vector. */
export function readGradient(
  { numbers }: Workspace,
  gradient: GradientLayout,
  sums: number,
  layers: readonly LayerShape[],
  out: Float64Array,
): void {
  layers.forEach(({ inputSize, outputSize, offset }, l) => {
    const block = gradient.blocks[l];
    for (let i = 0, k = offset; i < outputSize; i++) {
      for (let j = 0; j <= inputSize; j++) out[k++] = numbers[sums / 8 + block.offset + i * block.stride + j];
    }
  });
}
