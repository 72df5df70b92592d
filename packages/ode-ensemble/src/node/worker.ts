import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { type EnsembleChunk, solveChunk } from "../ensemble/chunk.js";
import { drawRows } from "../kernels/draw-rows.js";
import { prepareSolver } from "../solver/prepare-solver.js";
import { csvRows } from "./csv-rows.js";
import { type Job, restoreJob } from "./job.js";

const job = workerData as Job;
const port = parentPort as MessagePort;
const { problem, options } = await restoreJob(job);
const { solver } = await prepareSolver(problem, job.places, options);

// A chunk is in shared memory, so the reply holds only its text. An error here is unhandled on purpose: it ends the
// worker, and reaches the main thread as its "error" event.
port.on("message", async (chunk: EnsembleChunk) => {
  if (job.ranges) drawRows(job.seed, job.ranges, chunk.first, chunk.inputs);
  await solveChunk(solver, chunk);
  port.postMessage(job.csv ? csvRows(chunk) : undefined);
});
