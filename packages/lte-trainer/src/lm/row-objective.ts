import type { Network } from "@deep-euler/deep-stepper";
import { scaleSet } from "../network/standardize.js";
import type { TrainingSet } from "../trainer.js";
import { factorCholesky } from "./cholesky.js";
import { readGradient } from "./gradient.js";
import { expandGram } from "./gram.js";
import { CHUNK, type KernelLoader, LINE } from "./kernels.js";
import type { Objective } from "./minimizer.js";
import { fillLine, preparePass } from "./network-pass.js";
import { layerShapes } from "./parameters.js";
import { PANEL_ROWS, planRows, type RowLayout, runPart, Task } from "./row-passes.js";
import { Allocator, openWorkspace, view, type Workspace } from "./workspace.js";

/** Threads that share the parts of a task with the caller. */
export interface TaskPool {
  /** Returns when `runPart` has been called for every part. */
  run(task: Task, parts: number, column: number): void;
  close(): void;
}

/** What runs the linear algebra. By default, WebAssembly on the calling thread. */
export interface Engine {
  readonly kernels?: KernelLoader;
  openPool?(space: Workspace, layout: RowLayout): TaskPool;
}

/** Multiply-adds below which waking other threads costs more than it saves. */
const SHARED_WORK = 200_000;
/** Multiply-adds in JᵀJ below which a fit is over before a new thread has loaded its code and repaid that. */
const THREADED_GRAM_WORK = 1.5e7;

function writeRows(space: Workspace, layout: RowLayout, raw: TrainingSet, network: Network): void {
  const { count, inputSize, outputSize, inputs, targets, weights } = scaleSet(raw, network);
  const { numbers } = space;
  const line = LINE / 8;
  for (let row = 0; row < count; row++) {
    const chunk = layout.data + Math.floor(row / CHUNK) * layout.chunkBytes;
    if (row % CHUNK === 0) fillLine(space, chunk + inputSize * LINE, 1);
    const at = chunk / 8 + (row % CHUNK);
    for (let j = 0; j < inputSize; j++) numbers[at + j * line] = inputs[row * inputSize + j];
    for (let j = 0; j < outputSize; j++) numbers[at + layout.targets / 8 + j * line] = targets[row * outputSize + j];
    // With this factor the sum of squared residuals is the mean loss. Rows that pad the last chunk keep 0.
    numbers[at + layout.factors / 8] = Math.sqrt(weights[row] / (count * outputSize));
  }
}

/** The mean squared error on a set, of networks with the shape and scaling of `network`. */
export function rowObjective(set: TrainingSet, network: Network, engine: Engine = {}): Objective & { close(): void } {
  const allocator = new Allocator();
  const layout = planRows(allocator, layerShapes(network), set.count);
  const isWorthThreads = layout.slices.length > 1 && set.count * layout.gram.length > THREADED_GRAM_WORK;
  const openPool = isWorthThreads ? engine.openPool : undefined;
  const space = openWorkspace(allocator.createMemory(openPool !== undefined), engine.kernels);
  const { slices, normal, factor, chunks } = layout;
  for (const pass of [...slices.map((slice) => slice.pass), ...(layout.kept ?? [])]) preparePass(space, pass);
  writeRows(space, layout, set, network);
  const pool = openPool?.(space, layout);

  const run = (task: Task, parts: number, work: number, column = 0): void => {
    if (pool && parts > 1 && work > SHARED_WORK) pool.run(task, parts, column);
    else for (let part = 0; part < parts; part++) runPart(space, layout, task, part, column);
  };
  const overRows = (task: Task, parameters: Float64Array): void => {
    space.numbers.set(parameters, layout.parameters / 8);
    run(task, slices.length, set.count * (task === Task.gram ? layout.gram.length : normal.size));
  };
  const addSlices = (address: (slice: (typeof slices)[number]) => number, length: number): number => {
    for (const slice of slices.slice(1)) space.kernels.addScaled(address(slices[0]), address(slice), length, 1);
    return address(slices[0]);
  };
  const chunkLength = (set.outputSize * LINE) / 8;
  const residuals = Array.from({ length: chunks }, (_, chunk) =>
    view(space, layout.data + chunk * layout.chunkBytes + layout.residuals, chunkLength),
  );

  return {
    space,
    normal,
    factor,
    residualCount: chunks * chunkLength,
    residuals(parameters, out) {
      overRows(Task.residuals, parameters);
      for (let chunk = 0; chunk < chunks; chunk++) out.set(residuals[chunk], chunk * chunkLength);
    },
    pullBack(parameters, vector, out) {
      for (let chunk = 0; chunk < chunks; chunk++) {
        residuals[chunk].set(vector.subarray(chunk * chunkLength, (chunk + 1) * chunkLength));
      }
      overRows(Task.gradient, parameters);
      const sums = addSlices((slice) => slice.gradient, layout.gradient.length);
      readGradient(space, layout.gradient, sums, layout.layers, out);
    },
    linearize(parameters) {
      overRows(Task.gram, parameters);
      const sums = addSlices((slice) => slice.gram.sums, layout.gram.length);
      expandGram(space, layout.gram, sums, layout.layers, normal);
    },
    factorize: () =>
      factorCholesky(space, factor, (column) => {
        const rows = factor.size - column;
        run(Task.panel, Math.ceil(rows / PANEL_ROWS), 8 * rows * column, column);
      }),
    close: () => pool?.close(),
  };
}
