import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { FamilyOptions } from "@deep-euler/lte-dataset";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { ComputationError } from "@deep-euler/ode-core";
import { isBuiltInMethod } from "@deep-euler/ode-core/internal";
import { isModel } from "@deep-euler/ode-lang";
import { type PackedModel, packModel } from "@deep-euler/ode-lang/internal";
import type { Outcome } from "./design.js";
import { localRunner, type Runner } from "./run-job.js";

interface RunnerSettings {
  readonly tol: number;
  /** Whether training runs its linear algebra as native code. */
  readonly isNative: boolean;
}

/** A family as data that can be copied to a worker. */
export interface FamilyData {
  readonly model: PackedModel;
  readonly options: FamilyOptions;
  readonly settings: RunnerSettings;
}

function workerRunner(data: FamilyData, signal?: AbortSignal): Runner {
  // The flags of this process describe its main script, and some stop a worker from starting.
  const worker = new Worker(new URL("./search-worker.js", import.meta.url), { workerData: data, execArgv: [] });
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
export function startRunners(
  family: Family,
  threads: number,
  settings: RunnerSettings,
  signal?: AbortSignal,
): Runner[] {
  const { problem, draws: vary, base, step, seed } = family;
  if (threads === 1 || !isModel(problem) || !isBuiltInMethod(base))
    return [localRunner(family, settings.isNative, signal)];
  const data = { model: packModel(problem), options: { vary, base: base.name, step, seed }, settings };
  return Array.from({ length: threads }, () => workerRunner(data, signal));
}
