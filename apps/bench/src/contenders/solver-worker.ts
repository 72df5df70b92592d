import { parentPort, workerData } from "node:worker_threads";
import { rightHandSides } from "../right-hand-sides.js";
import type { Reply, Request } from "./contender.js";
import { javaScriptVariants } from "./javascript-solvers.js";

const solver = await javaScriptVariants[workerData.index].load(rightHandSides[workerData.problem]);

/** Structured cloning yields arrays of boxed numbers, which would slow the solvers that compute in a copy of one. */
function unboxed(values: readonly number[]): number[] {
  const copy = [0.5];
  for (let i = 0; i < values.length; i++) copy[i] = values[i];
  return copy;
}

function answer({ batch, setting, seconds }: Request): Reply {
  const solve = solver({ ...batch, starts: batch.starts.map(unboxed), scales: unboxed(batch.scales) }, setting);
  const finals: (ArrayLike<number> | null)[] = batch.starts.map(() => null);
  const started = performance.now();
  let solves = 0;
  do {
    for (let member = 0; member < finals.length; member++, solves++) {
      try {
        finals[member] = solve(member);
      } catch {
        // Several peers throw when a loose tolerance makes them diverge. It counts as an infinite error.
        finals[member] = null;
      }
    }
  } while (performance.now() - started < 1000 * seconds);
  const secondsPerSolve = (performance.now() - started) / 1000 / solves;
  return { finals: finals.map((state) => state && Array.from(state)), secondsPerSolve };
}

parentPort?.on("message", (request: Request) => parentPort?.postMessage(answer(request)));
