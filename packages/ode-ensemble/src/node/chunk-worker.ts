import { Worker } from "node:worker_threads";
import { ComputationError } from "@deep-euler/ode-core";
import type { AccurateMember } from "../audit/accurate-member.js";
import { type ChunkLayout, ChunkPool } from "../ensemble/chunk.js";
import type { Members } from "../ensemble/members.js";
import type { ChunkSolver } from "../ensemble/schedule.js";
import type { Bins } from "../statistics/quantile-sketch.js";
import type { FormattedChunk, Job, WorkerRequest } from "./job.js";

/** The built files, also when this one runs from its source. */
const WORKER_FILE = new URL("../../dist/node/worker.js", import.meta.url);
/** It starts three times as fast. A job that imports a module cannot use it, as they would hold two copies of each class. */
const BUNDLED_WORKER_FILE = new URL("../../dist/node/bundled-worker.js", import.meta.url);
/** Unless it formats text, a worker makes garbage only while compiling, and would keep 10 MB more for that. */
const SMALL_NURSERY = { maxYoungGenerationSizeMb: 3 };

/** A thread that compiles its own kernel once, and then solves chunks in the order asked. */
export class ChunkWorker {
  private readonly worker: Worker;
  private readonly waiting: { resolve(reply: unknown): void; reject(error: Error): void }[] = [];
  private solver: ChunkSolver<FormattedChunk> | undefined;
  private hasSolved = false;
  private failure: Error | undefined;

  constructor(
    job: Job,
    private readonly members: Members,
  ) {
    // Options such as --input-type and --eval describe the main script, and would stop a worker from starting.
    this.worker = new Worker(job.problemUrl || job.backendUrl ? WORKER_FILE : BUNDLED_WORKER_FILE, {
      workerData: job,
      execArgv: [],
      resourceLimits: job.csv ? {} : SMALL_NURSERY,
    });
    this.worker.on("message", (reply: unknown) => this.waiting.shift()?.resolve(reply));
    this.worker.on("error", (cause: Error) => this.fail(String(cause?.message ?? cause), cause));
    this.worker.on("exit", (code) => this.fail(`it exited with code ${code}`));
  }

  /** The layout comes later than the thread, which starts while the main one is still compiling. */
  solverFor(layout: ChunkLayout): ChunkSolver<FormattedChunk> {
    if (this.solver) return this.solver;
    const pool = new ChunkPool(layout, (bytes) => new SharedArrayBuffer(bytes));
    this.solver = {
      solve: async (first, count) => {
        const { release, ...chunk } = pool.take(first, count);
        if (!this.members.design) this.members.read(first, chunk.inputs);
        this.hasSolved = true;
        return { ...chunk, release, csv: (await this.ask({ kind: "solve", chunk })) as Uint8Array | undefined };
      },
    };
    return this.solver;
  }

  /** Of all that it has solved. */
  async sketches(): Promise<Bins[]> {
    return this.hasSolved ? ((await this.ask({ kind: "sketches" })) as Bins[]) : [];
  }

  async solveAccurately(inputs: Float64Array, rtol: number): Promise<AccurateMember> {
    return (await this.ask({ kind: "audit", inputs, rtol })) as AccurateMember;
  }

  async stop(): Promise<void> {
    await this.worker.terminate();
  }

  private async ask(request: WorkerRequest): Promise<unknown> {
    if (this.failure) throw this.failure;
    this.worker.postMessage(request);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  private fail(reason: string, cause?: Error): void {
    const message = `A worker thread died before the ensemble was complete (${reason}). Set \`threads\` to 1 to run without workers.`;
    this.failure ??= new ComputationError(message, { cause });
    for (const { reject } of this.waiting.splice(0)) reject(this.failure);
  }
}
