import { allocateSquare, type SquareLayout, updatePanel } from "./cholesky.js";
import { addToGradient, type GradientLayout, planGradient } from "./gradient.js";
import { addToGram, allocateGram, type GramLayout, type GramScratch, planGram } from "./gram.js";
import { CHUNK, LINE } from "./kernels.js";
import { allocatePass, allocateValues, backward, deltasOf, forward, type PassLayout } from "./network-pass.js";
import type { LayerShape } from "./parameters.js";
import { type Allocator, view, type Workspace } from "./workspace.js";

/** The memory of a fit to rows, as plain data that can be sent to another thread. */
export interface RowLayout {
  readonly layers: readonly LayerShape[];
  readonly parameters: number;
  readonly chunks: number;
  /** Chunk after chunk: the inputs and a line of ones, the targets, a line of factors on the rows, the residuals. */
  readonly data: number;
  readonly chunkBytes: number;
  readonly targets: number;
  readonly factors: number;
  readonly residuals: number;
  readonly gram: GramLayout;
  readonly gradient: GradientLayout;
  readonly slices: readonly Slice[];
  /** Each chunk's pass at the parameters last linearised, unless those would take too much memory. */
  readonly kept?: readonly PassLayout[];
  readonly normal: SquareLayout;
  readonly factor: SquareLayout;
}

/** A fixed share of the chunks, with sums of its own. So the order of additions does not depend on the threads. */
interface Slice {
  readonly pass: PassLayout;
  readonly gram: GramScratch;
  readonly gradient: number;
}

export const Task = { residuals: 0, gradient: 1, gram: 2, panel: 3 } as const;
export type Task = (typeof Task)[keyof typeof Task];

export const MOST_SLICES = 8;

/** Rows of the Cholesky factor in one part of a `panel` task. */
export const PANEL_ROWS = 32;

/** Each slice costs a pass over its own sums, which only a few chunks' work repays. */
const CHUNKS_PER_SLICE = 3;
/** The sums of a network with more parameters than this take so much memory that it gets half the slices. */
const MANY_PARAMETERS = 1500;
/** Bytes of values and slopes up to which reading them again is quicker than computing them again. */
const MOST_KEPT_BYTES = 2 ** 23;

export function planRows(allocator: Allocator, layers: readonly LayerShape[], count: number): RowLayout {
  const { outputSize, inputSize: lastWidth, offset: lastOffset } = layers[layers.length - 1];
  const size = lastOffset + outputSize * (lastWidth + 1);
  const chunks = Math.ceil(count / CHUNK);
  const targets = (layers[0].inputSize + 1) * LINE;
  const factors = targets + outputSize * LINE;
  const residuals = factors + LINE;
  const chunkBytes = residuals + outputSize * LINE;
  const parameters = allocator.numbers(size);
  const gram = planGram(layers);
  const gradient = planGradient(layers);
  const most = size > MANY_PARAMETERS ? MOST_SLICES / 2 : MOST_SLICES;
  const slices = Array.from(
    { length: Math.min(most, 2 ** Math.floor(Math.log2(Math.max(1, chunks / CHUNKS_PER_SLICE)))) },
    () => ({
      pass: allocatePass(allocator, layers, parameters),
      gram: allocateGram(allocator, gram),
      gradient: allocator.numbers(gradient.length),
    }),
  );
  const keptBytes = chunks * LINE * layers.reduce((sum, layer) => sum + 2 * layer.outputSize + 1, 0);
  const keep = (_: unknown, chunk: number): PassLayout => ({
    ...slices[chunk % slices.length].pass,
    ...allocateValues(allocator, layers),
  });
  return {
    layers,
    parameters,
    chunks,
    data: allocator.numbers((chunks * chunkBytes) / 8),
    chunkBytes,
    targets,
    factors,
    residuals,
    gram,
    gradient,
    slices,
    kept: keptBytes <= MOST_KEPT_BYTES ? Array.from({ length: chunks }, keep) : undefined,
    normal: allocateSquare(allocator, size),
    factor: allocateSquare(allocator, size),
  };
}

/** Does one part of a task. Parts touch disjoint memory, so any thread may take any of them. */
export function runPart(space: Workspace, layout: RowLayout, task: Task, part: number, column: number): void {
  if (task === Task.panel) {
    const from = column + part * PANEL_ROWS;
    updatePanel(space, layout.factor, column, from, Math.min(from + PANEL_ROWS, layout.factor.size));
    return;
  }
  const { kernels } = space;
  const { layers } = layout;
  const { pass: scratch, gram, gradient } = layout.slices[part];
  const last = layers.length - 1;
  const size = layers[last].outputSize;
  if (task === Task.gradient) view(space, gradient, layout.gradient.length).fill(0);
  if (task === Task.gram) view(space, gram.sums, layout.gram.length).fill(0);
  for (let chunk = part; chunk < layout.chunks; chunk += layout.slices.length) {
    const inputs = layout.data + chunk * layout.chunkBytes;
    const factors = inputs + layout.factors;
    const residuals = inputs + layout.residuals;
    const pass = (task !== Task.residuals && layout.kept?.[chunk]) || scratch;
    if (task !== Task.gradient || !layout.kept) forward(space, pass, inputs, task !== Task.residuals);
    if (task === Task.residuals) {
      const outputs = pass.values[last];
      kernels.addScaled(outputs, inputs + layout.targets, (size * LINE) / 8, -1);
      kernels.products(outputs, LINE, size, 0, factors, 0, 1, residuals);
    } else if (task === Task.gradient) {
      kernels.products(residuals, LINE, size, 0, factors, 0, 1, pass.deltas[last]);
      backward(space, pass, 0);
      addToGradient(space, layout.gradient, gradient, pass, inputs);
    } else {
      for (let seed = 0; seed < size; seed++) {
        const seeds = deltasOf(pass, last, seed);
        view(space, seeds, (size * LINE) / 8).fill(0);
        kernels.addScaled(seeds + seed * LINE, factors, CHUNK, 1);
        backward(space, pass, seed);
      }
      addToGram(space, layout.gram, gram, pass, inputs);
    }
  }
}
