import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import type { Contender, Variant } from "./contender.js";
import { javaScriptVariants } from "./javascript-solvers.js";

export const SCIPY = "SciPy";
const SCIPY_METHODS = ["LSODA", "DOP853", "RK45"];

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
  const script = fileURLToPath(new URL("../../scipy-peer.py", import.meta.url));
  // A threaded BLAS only spins on systems this small.
  const env = { ...process.env, OPENBLAS_NUM_THREADS: "1" };
  const child = spawn(python, [script], { stdio: ["pipe", "pipe", "inherit"], env });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return SCIPY_METHODS.map((method) => ({
    variant: { package: SCIPY, name: method, slow: true },
    async run(request) {
      child.stdin.write(`${JSON.stringify({ ...request, method })}\n`);
      const line = await lines.next();
      if (line.done) throw new Error("The SciPy process ended early.");
      return JSON.parse(line.value);
    },
    close: async () => void child.stdin.end(),
  }));
}

/** A Python that has SciPy, if there is one. */
export function findScipy(): { python: string; version: string } | undefined {
  for (const python of ["python3", "/usr/bin/python3"]) {
    const { status, stdout } = spawnSync(python, ["-c", "import scipy; print(scipy.__version__)"], {
      encoding: "utf8",
    });
    if (status === 0) return { python, version: stdout.trim() };
  }
  return undefined;
}

/** Every variant, ready to solve one problem. */
export function startContenders(problem: string, python: string | undefined): Contender[] {
  const workers = javaScriptVariants.map((variant, index) => inWorker(variant, index, problem));
  return python === undefined ? workers : [...workers, ...inPython(python)];
}
