import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { FamilyOptions } from "@deep-euler/lte-dataset";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { ComputationError, methods } from "@deep-euler/ode-core";
import { isModel, type Model } from "@deep-euler/ode-lang";
import type { Outcome } from "./design.js";
import { localRunner, type Runner } from "./run-job.js";

/** A family as data that can be copied to a worker. */
export interface FamilyData {
  readonly model: Pick<Model, "source" | "graph" | "name" | "y0" | "params" | "t0" | "t1" | "discontinuities">;
  readonly options: FamilyOptions;
}

function workerRunner(data: FamilyData, signal?: AbortSignal): Runner {
  const worker = new Worker(new URL("./search-worker.js", import.meta.url), { workerData: data });
  const stop = (): void => worker.postMessage("stop");
  signal?.addEventListener("abort", stop);
  const death = new Promise<never>((_, reject) => {
    worker.on("error", (error: Error) =>
      reject(new ComputationError(`A thread of the search failed: ${error.message}`)),
    );
    worker.on("exit", () => reject(new ComputationError("A thread of the search ended early. Try fewer `threads`.")));
  });
  death.catch(() => {});
  return {
    async run(job) {
      worker.postMessage(job);
      const [outcome] = await Promise.race([death, once(worker, "message")]);
      return outcome as Outcome;
    },
    close() {
      signal?.removeEventListener("abort", stop);
      void worker.terminate();
    },
  };
}

/** One runner for each thread. Functions cannot be copied, so a JavaScript `f` or a method of one's own gets one. */
export function startRunners(family: Family, threads: number, signal?: AbortSignal): Runner[] {
  const { problem, vary, base, step, seed } = family;
  if (threads === 1 || !isModel(problem) || !methods.includes(base)) return [localRunner(family, signal)];
  const { source, graph, name, y0, params, t0, t1, discontinuities } = problem;
  const data = {
    model: { source, graph, name, y0, params, t0, t1, discontinuities },
    options: { vary, base: base.name, step, seed },
  };
  return Array.from({ length: threads }, () => workerRunner(data, signal));
}
