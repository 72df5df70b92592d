import type { Network } from "@deep-euler/deep-stepper";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { ComputationError, getMethod } from "@deep-euler/ode-core";
import { quantile, stateScales } from "@deep-euler/ode-core/sampling";
import { Fitter, type Judged, tracksNeeded } from "../equations/fitter.js";
import { FLOAT32_NOISE } from "../equations/try-float32.js";
import { CHUNK } from "../lm/kernels.js";
import { lm } from "../lm/lm.js";
import { layerSizes, packParameters } from "../lm/parameters.js";
import { roundUp } from "../lm/workspace.js";
import { narrowNetwork } from "../network/narrow-network.js";
import { widenNetwork } from "../network/widen-network.js";
import { runPaced } from "../pause.js";
import { toTrainingSet } from "../training-set.js";
import { type RolloutObjective, rolloutFits } from "../trajectories/rollout-objective.js";
import { POOL_ROWS, referenceRtol, sampleTracks, type Track, TrackSource } from "../trajectories/tracks.js";
import type { Design, Job, Outcome } from "./design.js";

/** The quantile by which networks are judged. It lies above the 99th, which then holds on other starts too. */
export const JUDGED_QUANTILE = 0.997;

const MOST_TRACKS = 8 * CHUNK;
const SAMPLE_ROUND = { iterations: 25, fewestRows: 640, worstShare: 0.2 };
const TRAJECTORY_ROUND = 12;
const MOST_ROUNDS = { samples: 4, trajectories: 8 };
/** Fitting whole trajectories gains about this factor over fitting samples, and hardly ever its cube. */
const TRAJECTORY_GAIN = 5;
/** A round has stalled if it leaves more than this share of the loss on samples, or of the error of trajectories. */
const STALLED = { samples: 0.6, trajectories: 0.9 };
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

/** The parent's network, with the job's widths. */
function inherit(fitter: Fitter, { parent, design, seed, sameMap }: Job): Network | undefined {
  if (!parent) return undefined;
  const narrow = narrowNetwork(parent, design.hidden, fitter.pool.rows(SAMPLE_ROUND.fewestRows));
  const fits = layerSizes(narrow).slice(1, -1).join() === design.hidden.join();
  const network = fits ? narrow : widenNetwork(narrow, design.hidden, seed);
  const { outputScale, outputOffset } = fitter.scaling(fitter.pool.all);
  return sameMap ? network : { ...network, outputScale, outputOffset };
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
  let count = Math.min(tracks.length, tracksNeeded(fitter.task.family, fitter.parameters(job.design.hidden)));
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
    trainer: lm,
    options: { seed: job.seed, weightDecay: job.float32 ? FLOAT32_NOISE : 0 },
    async judge(network) {
      judge ??= fitter.objective(network, judged, "errors");
      return quantile(judge.trackErrors(packParameters(network)), JUDGED_QUANTILE);
    },
    onIteration: isLate,
  });
  const inherited = inherit(fitter, job);
  let start = inherited && job.sameMap ? await fitter.judge(inherited) : undefined;
  if (!start || start.error > TRAJECTORY_GAIN * job.useful) start = await fitSamples(fitter, job, inherited, isLate);
  await fitTrajectories(fitter, job, start, tracks, isLate);
  return { ...(fitter.best as Judged), history: fitter.history };
}

/** Trains the search's networks on one thread, all on the same members. */
export function createDesignTrainer(family: Family): (job: Job, signal?: AbortSignal) => Promise<Outcome> {
  let sources: TrackSource[] | undefined;
  return async (job, signal) => {
    const design = familyOf(family, job.design);
    const rtol = referenceRtol(job.target);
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
    return trainDesign(design, job, sets, signal);
  };
}
