import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Contender, Variant } from "./contender.js";
import { peerFile } from "./installed-peers.js";
import { javaScriptVariants } from "./javascript-solvers.js";
import { startProcess } from "./line-process.js";

export const SCIPY = "SciPy";
const SCIPY_METHODS = ["LSODA", "DOP853", "RK45"];

/** In a thread that passes several different functions to one solver, the engine inlines none, and every solver is slower. */
function inWorker(variant: Variant, index: number, problem: string): Contender {
  const worker = new Worker(new URL("./solver-worker.js", import.meta.url), { workerData: { index, problem } });
  return {
    variant,
    async run(request) {
      worker.postMessage(request);
      return (await once(worker, "message"))[0];
    },
    close: async () => void (await worker.terminate()),
  };
}

function inPython(python: string): Contender[] {
  const { ask, close } = startProcess(python, [peerFile("scipy-peer.py")]);
  return SCIPY_METHODS.map((method) => ({
    variant: { package: SCIPY, name: method, slow: true },
    run: (request) => ask(JSON.stringify({ ...request, method })),
    close,
  }));
}

/** Every variant, ready to solve one problem. */
export function startContenders(problem: string, python: string | undefined): Contender[] {
  const workers = javaScriptVariants.map((variant, index) => inWorker(variant, index, problem));
  return python === undefined ? workers : [...workers, ...inPython(python)];
}
