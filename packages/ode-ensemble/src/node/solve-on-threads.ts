import { availableParallelism } from "node:os";
import { defineProblem, InputError, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { checkWhole, resolveMembers } from "../ensemble/members.js";
import {
  checkCallbacks,
  checkRunOptions,
  ENSEMBLE_OPTIONS,
  type EnsembleOptions,
  type EnsembleResult,
  runEnsemble,
} from "../ensemble/solve-ensemble.js";
import { limits } from "../limits.js";
import type { PilotResults } from "../solver/pilot-results.js";
import { ChunkWorker } from "./chunk-worker.js";
import { csvHeader, csvRows } from "./csv-rows.js";
import { describeJob, type FormattedChunk } from "./job.js";
import type { ParquetRows } from "./parquet-rows.js";

export interface NodeEnsembleOptions extends EnsembleOptions {
  /** The most threads to use, this one included. Default: one for each core. */
  readonly threads?: number;
  /** The module that exports the problem as its default or as `problem`, from which workers load a JavaScript `f`. */
  readonly problemUrl?: string | URL;
  /** Gets the header and then every member's row, in order. Solving waits for a promise that it returns. */
  readonly onCsv?: (bytes: Uint8Array) => unknown;
  /** The same for the bytes of a Parquet file with those rows, one row group at a time. */
  readonly onParquet?: (bytes: Uint8Array) => unknown;
}

/** A worker takes about a tenth of a second to start and compile, and is started for each this much work. */
const SECONDS_WORTH_WORKERS = 0.2;
/** From these sizes on, workers start before anything is compiled or timed: all that were asked for, or else one. */
const MEMBERS_WORTH_WORKERS = { asked: 20_000, unasked: 1_000_000 };

function checkUrl(url: string | URL | undefined): string | undefined {
  if (url === undefined || URL.canParse(String(url))) return url?.toString();
  throw new InputError(
    `\`problemUrl\` is "${url}". Give an absolute URL, such as import.meta.url or one from pathToFileURL.`,
  );
}

/** `solveEnsemble` on several threads. Members, results and statistics are the same bits for any number of them. */
export async function solveEnsemble(spec: ProblemSpec, options: NodeEnsembleOptions): Promise<EnsembleResult> {
  checkOptions("solveEnsemble", options, [...ENSEMBLE_OPTIONS, "threads", "problemUrl", "onCsv", "onParquet"]);
  checkRunOptions(options);
  const { onCsv, onParquet } = options;
  checkCallbacks({ onCsv, onParquet });
  const threads = checkWhole(
    "`threads`",
    options.threads ?? Math.min(availableParallelism(), limits.threads),
    1,
    limits.threads,
  );
  const problem = defineProblem(spec);
  const members = resolveMembers(problem, options);
  const job = describeJob(problem, members, options, checkUrl(options.problemUrl), onCsv !== undefined);

  const workers: ChunkWorker[] = [];
  const pilots: PilotResults = {};
  const startWorkers = (total: number): ChunkWorker[] => {
    while (typeof job === "object" && workers.length + 1 < Math.min(threads, total))
      workers.push(new ChunkWorker({ ...job, pilots }, members));
    return workers;
  };
  let parquet: ParquetRows | undefined;
  try {
    const result = await runEnsemble<FormattedChunk>(problem, members, options, {
      pilots,
      // Any sooner, and each worker would repeat the pilots, for which V8 must first optimise a whole solver.
      beforeCompiling() {
        const count = members.end - members.first;
        if (options.threads !== undefined && count >= MEMBERS_WORTH_WORKERS.asked) startWorkers(threads);
        else if (count >= MEMBERS_WORTH_WORKERS.unasked) startWorkers(2);
      },
      async begin(plan) {
        if (onParquet) parquet = new (await import("./parquet-rows.js")).ParquetRows(plan, onParquet);
        await onCsv?.(csvHeader(plan));
      },
      complete: (chunk) => (onCsv ? { ...chunk, csv: csvRows(chunk) } : chunk),
      async deliver(chunk) {
        if (chunk.csv) await onCsv?.(chunk.csv);
        await parquet?.add(chunk);
      },
      workers(secondsLeft, plan) {
        const total = 1 + Math.floor(secondsLeft / SECONDS_WORTH_WORKERS);
        return startWorkers(total).map((worker) => worker.solverFor(plan));
      },
      auditors: () => workers.map((worker) => worker.solveAccurately.bind(worker)),
      async end(addSketches) {
        await parquet?.finish();
        await Promise.all(workers.map(async (worker) => addSketches(await worker.sketches())));
      },
    });
    if (typeof job === "object" || (options.threads ?? 1) === 1) return result;
    return { ...result, warnings: [...result.warnings, `This ran on one thread in spite of \`threads\`: ${job}.`] };
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()));
  }
}
