import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { solveChunk } from "../ensemble/chunk.js";
import { drawRows } from "../ensemble/members.js";
import { prepareSolver } from "../solver/prepare-solver.js";
import { csvRows } from "./csv-rows.js";
import { type FormattedChunk, type Job, type Request, restoreJob } from "./job.js";

const job = workerData as Job;
const port = parentPort as MessagePort;
const { problem, options } = await restoreJob(job);
const { solver } = await prepareSolver(problem, job.places, options);

// An error here is unhandled on purpose: it ends the worker, and reaches the main thread as its "error" event.
port.on("message", async ({ first, count, inputs }: Request) => {
  const solved = await solveChunk(solver, first, count, inputs ?? drawRows(job.seed, job.ranges ?? [], first, count));
  const chunk: FormattedChunk = job.csv ? { ...solved, csv: csvRows(solved) } : solved;
  const arrays = [chunk.inputs, chunk.finals, chunk.statuses, chunk.csv];
  port.postMessage(
    chunk,
    arrays.flatMap((array) => (array ? [array.buffer as ArrayBuffer] : [])),
  );
});
