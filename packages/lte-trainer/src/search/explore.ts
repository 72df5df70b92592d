import type { Design } from "./design.js";
import type { Entry, Planner } from "./planner.js";
import type { Runner } from "./run-job.js";
import type { SearchSpace } from "./search-space.js";
import { trainingWork } from "./train-design.js";

export interface Exploration {
  readonly space: SearchSpace;
  readonly planner: Planner;
  readonly runners: readonly Runner[];
  readonly float32: boolean;
  /** In milliseconds since 1970. */
  readonly deadline: number;
  /** Has the last word on an entry that would be the new champion. */
  readonly check: (entry: Entry) => Promise<Entry[]>;
  readonly signal?: AbortSignal;
  readonly onEntry: (entry: Entry) => void;
}

/** Networks in a row that may bring no gain before the search ends: one that is winning, and one that is not. */
const PATIENCE = { winning: 40, losing: 10 };
/** A gain in the outlook or the champion's cost. */
const GAIN = 0.97;
/** Training aims at this share of the target, so that a network seldom passes on its own starts and fails the check. */
const AIM = 0.85;
/** No one network may be expected to take more than this share of the time. */
const LARGEST_SHARE = 0.35;
/** Or more than this many times what is left. Training that is cut short has still gained most of what it would. */
const OVERREACH = 2.5;

/** Trains what the planner proposes on all runners, until time is up or nothing improves any more. */
export async function explore(run: Exploration): Promise<void> {
  const { space, planner, deadline, signal } = run;
  const { family, target, classical } = space;
  const whole = deadline - Date.now();
  const workOf = (design: Design): number => trainingWork(family, design);
  const spent = { work: 0, time: 0 };
  const affordable = (design: Design): boolean =>
    spent.work === 0 ||
    (workOf(design) * spent.time) / spent.work < Math.min(LARGEST_SHARE * whole, OVERREACH * (deadline - Date.now()));
  let record = { outlook: Infinity, champion: Infinity };
  let idle = 0;
  let jobs = 0;
  const busy = new Set<Promise<void>>();

  const train = async (
    runner: Runner,
    proposal: NonNullable<ReturnType<Planner["next"]>>,
    isFirst: boolean,
  ): Promise<void> => {
    const started = Date.now();
    const { design } = proposal;
    const outcome = await runner.run({
      ...proposal,
      seed: family.seed + ++jobs,
      target: AIM * target,
      float32: run.float32,
      deadline,
    });
    // A runner's first job also pays for its start and its reference solves.
    if (!isFirst) [spent.work, spent.time] = [spent.work + workOf(design), spent.time + Date.now() - started];
    const entry: Entry = { ...outcome, design, cost: space.cost(design) };
    const contends = entry.error <= target && entry.cost < (planner.champion?.cost ?? Infinity);
    for (const checked of contends ? await run.check(entry) : [entry]) planner.add(checked);
    const now = { outlook: planner.outlook, champion: planner.champion?.cost ?? Infinity };
    if (now.outlook < GAIN * record.outlook || now.champion < GAIN * record.champion) [record, idle] = [now, 0];
    else idle++;
    run.onEntry(entry);
  };
  const isOver = (): boolean =>
    Date.now() > deadline ||
    signal?.aborted === true ||
    idle >= PATIENCE[planner.outlook < classical ? "winning" : "losing"];

  await Promise.all(
    run.runners.map(async (runner, index) => {
      // The first runner trains one network whatever the time, so that there is always an error to report.
      for (let done = 0; !isOver() || done + index === 0; ) {
        const proposal = planner.next(affordable);
        if (!proposal && busy.size === 0) return;
        if (proposal) {
          const job: Promise<void> = train(runner, proposal, done++ === 0).finally(() => busy.delete(job));
          busy.add(job);
          await job;
        } else await Promise.race(busy);
      }
    }),
  );
}
