import { parentPort, workerData } from "node:worker_threads";
import { defineFamily } from "@deep-euler/lte-dataset/internal";
import { unpackModel } from "@deep-euler/ode-lang/internal";
import type { Job } from "./design.js";
import { localRunner } from "./run-job.js";
import { withSearchReference } from "./search-reference.js";
import type { FamilyData } from "./worker-runner.js";

const { model, options, settings } = workerData as FamilyData;
const stop = new AbortController();
const runner = withSearchReference(defineFamily(unpackModel(model), options), settings.tol).then((family) =>
  localRunner(family, settings.isNative, stop.signal),
);

// A job that throws is an unhandled rejection, which reaches the search as this worker's error.
parentPort?.on("message", async (job: Job | "stop") => {
  if (job === "stop") stop.abort();
  else parentPort?.postMessage(await (await runner).run(job));
});
