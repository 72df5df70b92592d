import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { SolvedChunk } from "../ensemble/chunk.js";
import { designRows } from "../ensemble/design.js";
import { solveChunk } from "../ensemble/solve-chunk.js";
import { planStudy } from "../ensemble/study-plan.js";
import { prepareSolver } from "../solver/prepare-solver.js";
import { createSketches, feedColumns } from "../statistics/columns.js";
import { csvRows } from "./csv-rows.js";
import { type Job, restoreJob } from "./job.js";

const job = workerData as Job;
const port = parentPort as MessagePort;
const { problem, options } = await restoreJob(job);
const prepared = await prepareSolver(problem, job.places, options);
const sketches = createSketches(planStudy(prepared, job.study));

async function answer(request: SolvedChunk | "sketches"): Promise<void> {
  if (request === "sketches") return port.postMessage(sketches.map((sketch) => sketch.contents()));
  if (job.design) designRows(job.design, request.first, request.inputs);
  await solveChunk(prepared.solver, request);
  if (sketches.length > 0) feedColumns(sketches, request);
  // A chunk is in shared memory, so the reply holds only its text.
  port.postMessage(job.csv ? csvRows(request) : undefined);
}

// A long solve pauses now and then, and the next request must not start in that pause: the solver holds one batch. An
// error here is unhandled on purpose: it ends the worker, and reaches the main thread as its "error" event.
let queue = Promise.resolve();
port.on("message", (request: SolvedChunk | "sketches") => {
  queue = queue.then(() => answer(request));
});
