import type { Network } from "@deep-euler/deep-stepper";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { ComputationError, getMethod } from "@deep-euler/ode-core";
import { quantile, stateScales } from "@deep-euler/ode-core/sampling";
import { Fitter, type Judged, tracksNeeded } from "../equations/fitter.js";
import { FLOAT32_NOISE } from "../equations/try-float32.js";
import { sampleIterationWork, stepCount, trajectoryIterationWork } from "../equations/work.js";
import { CHUNK } from "../lm/kernels.js";
import { layerSizes, packParameters } from "../lm/parameters.js";
import { roundUp } from "../lm/workspace.js";
import { runPaced } from "../pause.js";
import type { Trainer } from "../trainer.js";
import { toTrainingSet } from "../training-set.js";
import { type RolloutObjective, rolloutFits } from "../trajectories/rollout-objective.js";
import { POOL_ROWS, referenceRtol, sampleTracks, type Track, TrackSource } from "../trajectories/tracks.js";
import type { Design, Job, Outcome } from "./design.js";
import { inherit, onlyPrunes } from "./inherit.js";
import { parametersOf } from "./search-space.js";

/** The quantile by which networks are judged. It lies above the 99th, which then holds on other starts too. */
export const JUDGED_QUANTILE = 0.997;

const MOST_TRACKS = 8 * CHUNK;
/** More tracks than are needed halve the error of the worst starts, and cost little while they have so few steps in all. */
const CHEAP_TRACKS = { most: 3 * CHUNK, steps: 48 * CHUNK };
const SAMPLE_ROUND = { iterations: 25, fewestRows: 640, rowsPerParameter: 2.5, worstShare: 0.2 };
const TRAJECTORY_ROUND = 12;
const MOST_ROUNDS = { samples: 5, trajectories: 8 };
/** Fitting whole trajectories gains about this factor over fitting samples, and hardly ever its cube. */
const TRAJECTORY_GAIN = 5;
/** A round has stalled if it leaves more than this share of the loss on samples, or of the error of trajectories. */
const STALLED = { samples: 0.7, trajectories: 0.9 };
/** A network within this factor of the target is allowed this many stalled rounds. Any other is allowed none. */
const NEARLY_THERE = { factor: 1.4, stalls: 2 };
/** A network is given up if so many more rounds at its pace would leave it this many times above a useful error. */
const OUT_OF_REACH = { rounds: 3, factor: 1.5 };

/** The family as a design sees it. A base that the user gave is the family's own, and may have no listed name. */
export function familyOf(family: Family, { base, step }: Pick<Design, "base" | "step">): Family {
  const method = base === family.base.name ? family.base : getMethod(base);
  if (typeof step !== "number") return { ...family, base: method };
  const h = Math.sign(family.step[0]) * step;
  return { ...family, base: method, step: [h, h] };
}

function tracksToFit(family: Family, parameters: number): number {
  const cheap = CHUNK * Math.floor(CHEAP_TRACKS.steps / stepCount(family, family.step) / CHUNK);
  const plenty = Object.keys(family.vary).length > 1 ? Math.min(cheap, CHEAP_TRACKS.most) : 0;
  return Math.min(MOST_TRACKS, Math.max(plenty, tracksNeeded(family, parameters)));
}

/** The multiply-adds of one round on samples and one on trajectories, to which a design's training time is proportional. */
export function trainingWork(searched: Family, design: Design): number {
  const family = familyOf(searched, design);
  const parameters = parametersOf(family, design);
  const rows = Math.max(SAMPLE_ROUND.fewestRows, SAMPLE_ROUND.rowsPerParameter * parameters);
  return (
    SAMPLE_ROUND.iterations * sampleIterationWork(parameters, rows, family.problem.y0.length) +
    TRAJECTORY_ROUND * trajectoryIterationWork(family, parameters, tracksToFit(family, parameters))
  );
}

async function fitSamples(
  fitter: Fitter,
  job: Job,
  start: Network | undefined,
  isLate: () => boolean,
): Promise<Judged> {
  const rounds = fitter.sampleRounds(start, { ...SAMPLE_ROUND, hidden: job.design.hidden });
  for (let done = 1; ; done++) {
    const { value: round } = await rounds.next();
    const settled = !(round.pace < STALLED.samples) && (done > 1 || start !== undefined);
    if (isLate() || settled || done === MOST_ROUNDS.samples || round.error < job.target) return round;
  }
}

async function fitTrajectories(
  fitter: Fitter,
  job: Job,
  start: Judged,
  tracks: readonly Track[],
  isLate: () => boolean,
): Promise<void> {
  const { target, useful, float32 } = job;
  const fits = (count: number): boolean => rolloutFits(layerSizes(start.network), count * (tracks[0].rows.length - 1));
  let count = Math.min(tracks.length, tracksToFit(fitter.task.family, fitter.parameters(job.design.hidden)));
  while (count > 0 && !fits(count)) count -= CHUNK;
  if (count === 0 || start.error <= target || start.error > TRAJECTORY_GAIN ** 3 * useful || isLate()) return;
  let [done, stalls] = [0, 0];
  for await (const { pace } of fitter.trajectoryRounds(start, {
    tracks,
    count,
    iterations: TRAJECTORY_ROUND,
    float32,
  })) {
    const { error } = fitter.best as Judged;
    if (++done === MOST_ROUNDS.trajectories || error <= target || isLate()) return;
    if (pace > STALLED.trajectories) stalls++;
    if (stalls > (error < NEARLY_THERE.factor * target ? NEARLY_THERE.stalls : 0)) return;
    if (error * pace ** OUT_OF_REACH.rounds > OUT_OF_REACH.factor * useful) return;
  }
}

async function trainDesign(
  family: Family,
  trainer: Trainer,
  job: Job,
  [tracks, judged]: Track[][],
  signal?: AbortSignal,
): Promise<Outcome> {
  const { inputs } = job.design;
  const isLate = (): boolean => Date.now() > job.deadline || signal?.aborted === true;
  const dataset = sampleTracks(family, tracks, POOL_ROWS);
  // All networks of one job have one shape and scaling.
  let judge: RolloutObjective | undefined;
  const fitter: Fitter = new Fitter({
    ...{ family, inputs, dataset },
    rows: toTrainingSet(dataset, inputs, "all"),
    scales: stateScales(tracks.map(({ rows }) => rows)),
    trainer,
    options: { seed: job.seed, weightDecay: job.float32 ? FLOAT32_NOISE : 0 },
    async judge(network) {
      judge ??= fitter.objective(network, judged, "errors");
      return quantile(judge.trackErrors(packParameters(network)), JUDGED_QUANTILE);
    },
    onIteration: isLate,
  });
  const inherited = inherit(job, fitter.pool.rows(SAMPLE_ROUND.fewestRows), fitter.scaling(fitter.pool.all));
  // New units find their use on samples. The fit to trajectories is too slow to wake them.
  let start = inherited && onlyPrunes(job) ? await fitter.judge(inherited) : undefined;
  if (!start || start.error > TRAJECTORY_GAIN * job.useful) start = await fitSamples(fitter, job, inherited, isLate);
  await fitTrajectories(fitter, job, start, tracks, isLate);
  return { ...(fitter.best as Judged), history: fitter.history };
}

/** Trains the search's networks on one thread, all on the same members. */
export function createDesignTrainer(
  family: Family,
  trainer: Trainer,
): (job: Job, signal?: AbortSignal) => Promise<Outcome> {
  let sources: TrackSource[] | undefined;
  return async (job, signal) => {
    const design = familyOf(family, job.design);
    const rtol = referenceRtol(family, job.target);
    sources ??= (["fit", "selection"] as const).map((role) => new TrackSource(family, role, MOST_TRACKS, rtol));
    const sets: Track[][] = [];
    for (const source of sources) {
      const tracks = await runPaced(source.tracks(design));
      if (tracks.length === 0) {
        throw new ComputationError(`The accurate solves of ${family.problem.name} fail. Narrow \`vary\`.`);
      }
      // Lanes come in whole chunks, so members that have no solution give their places to others.
      sets.push(Array.from({ length: roundUp(tracks.length, CHUNK) }, (_, k) => tracks[k % tracks.length]));
    }
    return trainDesign(design, trainer, job, sets, signal);
  };
}
