import { Worker } from "node:worker_threads";
import { ComputationError } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { createLm, lm } from "../lm/lm.js";
import type { Engine } from "../lm/row-objective.js";
import { MOST_SLICES } from "../lm/row-passes.js";
import type { Trainer } from "../trainer.js";
import { compileNativeKernels } from "./native-kernels.js";
import { type Assignment, SLOTS, Slot, takeParts, waitWhile } from "./task-queue.js";
import { threadCount } from "./thread-count.js";

/** Milliseconds. One part takes seconds at most, so a longer silence means that its thread is gone. */
const LONGEST_SILENCE = 300_000;
/** Milliseconds for which workers wait for another fit before they end. */
const LINGER = 2000;

const idle = new Map<Worker, NodeJS.Timeout>();

/** Why a worker died, until a fit has reported it. */
let failure: string | undefined;

function takeWorker(): Worker {
  for (const [worker, timer] of idle) {
    clearTimeout(timer);
    idle.delete(worker);
    return worker;
  }
  // The flags of this process describe its main script, and some stop a worker from starting.
  const worker = new Worker(new URL("./lm-worker.js", import.meta.url), { execArgv: [] });
  // A worker that dies between parts is not missed: the caller takes the parts that nobody else does.
  worker.on("error", (error: Error) => {
    idle.delete(worker);
    failure = error.message;
  });
  worker.unref();
  return worker;
}

function release(worker: Worker): void {
  const end = (): void => {
    idle.delete(worker);
    void worker.terminate();
  };
  idle.set(worker, setTimeout(end, LINGER).unref());
}

function poolOf(workerCount: number, isNative: boolean): Engine["openPool"] {
  return (space, layout) => {
    const queue = new Int32Array(new SharedArrayBuffer(4 * SLOTS));
    const workers = Array.from({ length: workerCount }, takeWorker);
    for (const worker of workers)
      worker.postMessage({ queue, memory: space.memory, layout, isNative } satisfies Assignment);
    const post = (open: number): void => {
      Atomics.store(queue, Slot.open, open);
      Atomics.notify(queue, Slot.open);
    };
    return {
      run(task, parts, column) {
        Atomics.store(queue, Slot.task, task);
        Atomics.store(queue, Slot.column, column);
        Atomics.store(queue, Slot.pending, parts);
        post(parts);
        takeParts(queue, space, layout);
        let alive = true;
        for (
          let left = Atomics.load(queue, Slot.pending);
          alive && left > 0;
          left = Atomics.load(queue, Slot.pending)
        ) {
          alive = waitWhile(queue, Slot.pending, left, LONGEST_SILENCE);
        }
        if (!alive || Atomics.load(queue, Slot.failed)) {
          throw new ComputationError("A worker thread failed during training. Try again with `threads` set to 1.");
        }
      },
      close() {
        post(-1);
        workers.forEach(release);
      },
    };
  };
}

function failureNotes(): string[] {
  const notes = failure === undefined ? [] : [`A thread failed (${failure}), so the fit used fewer.`];
  failure = undefined;
  return notes;
}

function countWorkers(caller: string, options: { readonly threads?: number }): number {
  checkOptions(caller, options, ["threads"]);
  return Math.min(threadCount(options.threads), MOST_SLICES) - 1;
}

/** `lm` with JᵀJ and its factorisation shared among threads, by default one for each core. The fit is the same. */
export function threadedLm(options: { readonly threads?: number } = {}): Trainer {
  const workerCount = countWorkers("threadedLm", options);
  return workerCount === 0 ? lm : createLm({ openPool: poolOf(workerCount, false) }, failureNotes);
}

/**
 * `threadedLm` with its linear algebra compiled as C for this processor. It needs GCC or Clang, and the package koffi.
 * It rounds differently, so its network is as good as that of `lm`, but not the same.
 */
export function nativeLm(options: { readonly threads?: number } = {}): Trainer {
  const workerCount = countWorkers("nativeLm", options);
  const engine = {
    kernels: compileNativeKernels(),
    openPool: workerCount === 0 ? undefined : poolOf(workerCount, true),
  };
  return createLm(engine, () => ["The linear algebra of lm ran as native code.", ...failureNotes()]);
}
