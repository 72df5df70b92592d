import { Worker } from "node:worker_threads";
import { ComputationError } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { createLm, lm } from "../lm/lm.js";
import type { CrewFactory } from "../lm/row-objective.js";
import { MOST_SLICES } from "../lm/row-passes.js";
import type { Trainer } from "../trainer.js";
import { type Assignment, SLOTS, Slot, takeParts, waitWhile } from "./crew-board.js";
import { threadCount } from "./thread-count.js";

/** Milliseconds. One part takes seconds at most, so a longer silence means that its thread is gone. */
const PATIENCE = 300_000;
/** Milliseconds for which workers wait for another fit before they end. */
const LINGER = 2000;

const idle = new Map<Worker, NodeJS.Timeout>();

/** Why a worker died, until a fit has reported it. */
let failure: string | undefined;

function hire(): Worker {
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

function crewOf(helpers: number): CrewFactory {
  return (space, layout) => {
    const board = new Int32Array(new SharedArrayBuffer(4 * SLOTS));
    const workers = Array.from({ length: helpers }, hire);
    for (const worker of workers) worker.postMessage({ board, memory: space.memory, layout } satisfies Assignment);
    const post = (open: number): void => {
      Atomics.store(board, Slot.open, open);
      Atomics.notify(board, Slot.open);
    };
    return {
      run(task, parts, column) {
        Atomics.store(board, Slot.task, task);
        Atomics.store(board, Slot.column, column);
        Atomics.store(board, Slot.pending, parts);
        post(parts);
        takeParts(board, space, layout);
        let alive = true;
        for (
          let left = Atomics.load(board, Slot.pending);
          alive && left > 0;
          left = Atomics.load(board, Slot.pending)
        ) {
          alive = waitWhile(board, Slot.pending, left, PATIENCE);
        }
        if (!alive || Atomics.load(board, Slot.failed)) {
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

/** `lm` with JᵀJ and its factorisation shared among threads, by default one for each core. The fit is the same. */
export function threadedLm(options: { readonly threads?: number } = {}): Trainer {
  checkOptions("threadedLm", options, ["threads"]);
  const helpers = Math.min(threadCount(options.threads), MOST_SLICES) - 1;
  if (helpers === 0) return lm;
  const trainer = createLm(crewOf(helpers));
  return {
    ...trainer,
    async fit(set, fitOptions) {
      const fit = await trainer.fit(set, fitOptions);
      const notes = failure === undefined ? [] : [`A thread failed (${failure}), so the fit used fewer.`];
      failure = undefined;
      return { ...fit, notes: [...fit.notes, ...notes] };
    },
  };
}
