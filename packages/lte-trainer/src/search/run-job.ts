import type { Family } from "@deep-euler/lte-dataset/internal";
import { paramValues } from "@deep-euler/ode-core";
import { trainCorrector } from "../equations/train-corrector.js";
import { createCoach, familyOf } from "./coach.js";
import type { Job, Outcome } from "./design.js";

/** One thread's share of a search. */
export interface Runner {
  run(job: Job): Promise<Outcome>;
  close(): void;
}

/** About how far the quantile that the search judges by lies above the 99th. */
const TAIL = 1.2;

/** Whether all members take the same steps, which fitting whole trajectories in lanes needs. */
function sharesOneGrid({ problem, step, ranges }: Family): boolean {
  const mayJump = Object.keys(ranges.params).length > 0 && problem.discontinuitiesFor !== undefined;
  const jumps = problem.discontinuities ?? problem.discontinuitiesFor?.(paramValues(problem), problem.t0, problem.t1);
  return step[0] === step[1] && !mayJump && !jumps?.length;
}

async function trainPlainly(family: Family, job: Job, signal?: AbortSignal): Promise<Outcome> {
  const { problem, vary, base, step } = familyOf(family, job.design);
  const { hidden, inputs } = job.design;
  const stop = new AbortController();
  const { corrector, error, history } = await trainCorrector(problem, {
    ...{ vary, base, step, hidden, inputs },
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
export function localRunner(family: Family, signal?: AbortSignal): Runner {
  const coach = createCoach(family);
  return {
    run: (job) => (sharesOneGrid(family) ? coach(job, signal) : trainPlainly(family, job, signal)),
    close() {},
  };
}
