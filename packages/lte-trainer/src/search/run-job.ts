import type { Family } from "@deep-euler/lte-dataset/internal";
import { trainCorrector } from "../equations/train-corrector.js";
import { lm } from "../lm/lm.js";
import { nativeLm } from "../node/threaded-lm.js";
import type { Trainer } from "../trainer.js";
import { sharesOneGrid } from "../trajectories/tracks.js";
import type { Job, Outcome } from "./design.js";
import { createDesignTrainer, familyOf } from "./train-design.js";

/** One thread's share of a search. */
export interface Runner {
  run(job: Job): Promise<Outcome>;
  close(): void;
}

/** About how far the quantile that the search judges by lies above the 99th. */
const TAIL = 1.2;

async function trainPlainly(family: Family, trainer: Trainer, job: Job, signal?: AbortSignal): Promise<Outcome> {
  const { problem, draws: vary, base, step } = familyOf(family, job.design);
  const { hidden, inputs } = job.design;
  const stop = new AbortController();
  const { corrector, error, history } = await trainCorrector(problem, {
    ...{ vary, base, step, hidden, inputs, trainer },
    seed: job.seed,
    target: job.target / TAIL,
    signal: stop.signal,
    onProgress({ phase }) {
      if (phase === "training" && (Date.now() > job.deadline || signal?.aborted)) stop.abort();
    },
  });
  const network = corrector.network as Outcome["network"];
  return { network, error: Math.min(TAIL * error.p99, error.max), history, info: corrector.info };
}

/** Runs jobs on the calling thread. A job that the signal or its deadline ends gives its best network so far. */
export function localRunner(family: Family, isNative: boolean, signal?: AbortSignal): Runner {
  const trainer = isNative ? nativeLm({ threads: 1 }) : lm;
  const trainOnTracks = createDesignTrainer(family, trainer);
  return {
    run: (job) => (sharesOneGrid(family) ? trainOnTracks(job, signal) : trainPlainly(family, trainer, job, signal)),
    close() {},
  };
}
