import { parentPort, workerData } from "node:worker_threads";
import { defineFamily } from "@deep-euler/lte-dataset/internal";
import { unpackModel } from "@deep-euler/ode-lang/internal";
import { compileReference } from "../equations/compiled-reference.js";
import type { Job } from "./design.js";
import { localRunner } from "./run-job.js";
import type { FamilyData } from "./worker-runner.js";

const { model, options, isNative } = workerData as FamilyData;
const stop = new AbortController();
const runner = compileReference(defineFamily(unpackModel(model), options)).then((family) =>
  localRunner(family, isNative, stop.signal),
);

// A job that throws is an unhandled rejection, which reaches the search as this worker's error.
parentPort?.on("message", async (job: Job | "stop") => {
  if (job === "stop") stop.abort();
  else parentPort?.postMessage(await (await runner).run(job));
});
