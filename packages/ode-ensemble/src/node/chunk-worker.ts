import { Worker } from "node:worker_threads";
import { ComputationError } from "@deep-euler/ode-core";
import { ChunkPool } from "../ensemble/chunk.js";
import type { Members } from "../ensemble/members.js";
import type { Colleague } from "../ensemble/schedule.js";
import type { FormattedChunk, Job } from "./job.js";

/** The built file, also when this one runs from its source. */
const WORKER_FILE = new URL("../../dist/node/worker.js", import.meta.url);

/** A thread that compiles its own kernel once, and then solves chunks in the order asked. */
export class ChunkWorker implements Colleague<FormattedChunk> {
  private readonly worker: Worker;
  private readonly waiting: { resolve(csv: Uint8Array | undefined): void; reject(error: Error): void }[] = [];
  private readonly pool: ChunkPool;
  private failure: Error | undefined;

  constructor(
    job: Job,
    private readonly members: Members,
  ) {
    this.pool = new ChunkPool(members.places, job.settings.y0.length, (bytes) => new SharedArrayBuffer(bytes));
    // Options such as --input-type and --eval describe the main script, and would stop a worker from starting.
    this.worker = new Worker(WORKER_FILE, { workerData: job, execArgv: [] });
    this.worker.on("message", (csv?: Uint8Array) => this.waiting.shift()?.resolve(csv));
    this.worker.on("error", (cause: Error) => this.fail(String(cause?.message ?? cause), cause));
    this.worker.on("exit", (code) => this.fail(`it exited with code ${code}`));
  }

  async solve(first: number, count: number): Promise<FormattedChunk> {
    if (this.failure) throw this.failure;
    const { release, ...chunk } = this.pool.take(first, count);
    if (!this.members.ranges) this.members.read(first, chunk.inputs);
    this.worker.postMessage(chunk);
    const csv = await new Promise<Uint8Array | undefined>((resolve, reject) => this.waiting.push({ resolve, reject }));
    return { ...chunk, release, csv };
  }

  async stop(): Promise<void> {
    await this.worker.terminate();
  }

  private fail(reason: string, cause?: Error): void {
    const message = `A worker thread died before the ensemble was complete (${reason}). Set \`threads\` to 1 to run without workers.`;
    this.failure ??= new ComputationError(message, { cause });
    for (const { reject } of this.waiting.splice(0)) reject(this.failure);
  }
}
