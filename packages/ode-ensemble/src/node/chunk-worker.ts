import { Worker } from "node:worker_threads";
import { ComputationError } from "@deep-euler/ode-core";
import type { Members } from "../ensemble/members.js";
import type { Colleague } from "../ensemble/schedule.js";
import type { FormattedChunk, Job, Request } from "./job.js";

/** The built file, also when this one runs from its source. */
const WORKER_FILE = new URL("../../dist/node/worker.js", import.meta.url);

/** A thread that compiles its own kernel once, and then solves chunks in the order asked. */
export class ChunkWorker implements Colleague<FormattedChunk> {
  private readonly worker: Worker;
  private readonly waiting: { resolve(chunk: FormattedChunk): void; reject(error: Error): void }[] = [];
  private failure: Error | undefined;

  constructor(
    job: Job,
    private readonly members: Members,
  ) {
    // Options such as --input-type and --eval describe the main script, and would stop a worker from starting.
    this.worker = new Worker(WORKER_FILE, { workerData: job, execArgv: [] });
    this.worker.on("message", (chunk: FormattedChunk) => this.waiting.shift()?.resolve(chunk));
    this.worker.on("error", (cause: Error) => this.fail(String(cause?.message ?? cause), cause));
    this.worker.on("exit", (code) => this.fail(`it exited with code ${code}`));
  }

  solve(first: number, count: number): Promise<FormattedChunk> {
    if (this.failure) return Promise.reject(this.failure);
    const inputs = this.members.ranges ? undefined : this.members.read(first, count);
    this.worker.postMessage({ first, count, inputs } satisfies Request, inputs && [inputs.buffer as ArrayBuffer]);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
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
