import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { solveAccurately } from "../audit/accurate-member.js";
import { designRows } from "../ensemble/design.js";
import { problemOfMember } from "../ensemble/members.js";
import { solveChunk } from "../ensemble/solve-chunk.js";
import { planStudy } from "../ensemble/study-plan.js";
import { prepareSolver } from "../solver/prepare-solver.js";
import { createSketches, feedColumns } from "../statistics/columns.js";
import { csvRows } from "./csv-rows.js";
import { type Job, restoreJob, type WorkerRequest } from "./job.js";

const job = workerData as Job;
const port = parentPort as MessagePort;
const { problem, options } = await restoreJob(job);
const prepared = await prepareSolver(problem, job.places, options, { pilots: job.pilots });
const sketches = createSketches(planStudy(prepared, job.study));

async function answer(request: WorkerRequest): Promise<unknown> {
  if (request.kind === "sketches") return sketches.map((sketch) => sketch.contents());
  if (request.kind === "audit")
    return solveAccurately(problemOfMember(prepared.solver.problem, job.places, request.inputs), request.rtol);
  const { chunk } = request;
  if (job.design) designRows(job.design, chunk.first, chunk.inputs);
  await solveChunk(prepared.solver, chunk);
  if (sketches.length > 0) feedColumns(sketches, chunk);
  // A chunk is in shared memory, so the reply holds only its text.
  return job.csv ? csvRows(chunk) : undefined;
}

// A long solve pauses now and then, and the next request must not start in that pause: the solver holds one batch. An
// error here is unhandled on purpose: it ends the worker, and reaches the main thread as its "error" event.
let queue = Promise.resolve();
port.on("message", (request: WorkerRequest) => {
  queue = queue.then(async () => port.postMessage(await answer(request)));
});
