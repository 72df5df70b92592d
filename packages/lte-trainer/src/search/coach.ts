import type { Network } from "@deep-euler/deep-stepper";
import { parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { getMethod } from "@deep-euler/ode-core";
import { quantile } from "@deep-euler/ode-core/sampling";
import { SamplePool } from "../equations/sample-pool.js";
import { FLOAT32_NOISE } from "../equations/try-float32.js";
import { CHUNK } from "../lm/kernels.js";
import { lm } from "../lm/lm.js";
import { Minimizer } from "../lm/minimizer.js";
import { countParameters, layerShapes, layerSizes, packParameters, unpackParameters } from "../lm/parameters.js";
import { createRegularizer } from "../lm/regularizer.js";
import { narrowNetwork } from "../network/narrow-network.js";
import { chooseScaling } from "../network/standardize.js";
import { widenNetwork } from "../network/widen-network.js";
import { createPause, runPaced } from "../pause.js";
import type { LossRecord } from "../trainer.js";
import { toTrainingSet } from "../training-set.js";
import type { Design, Job, Outcome } from "./design.js";
import { RolloutObjective } from "./rollout-objective.js";
import { type Path, POOL_ROWS, sampleTracks, solvePaths, type Track, trackPaths } from "./tracks.js";

/** The quantile by which networks are judged. It lies above the 99th, which then holds on other starts too. */
export const JUDGED_QUANTILE = 0.997;

const ROWS_PER_PARAMETER = 5;
const FEWEST_ROWS = 640;
const SAMPLE_ROUND = 25;
const ROLLOUT_ROUND = 12;
const MOST_ROUNDS = { samples: 4, rollouts: 8 };
/** Fitting whole trajectories gains about this factor over fitting samples. */
const ROLLOUT_GAIN = 5;
/** A round that leaves more than this share of the error has stalled. */
const STALLED = { samples: 0.6, rollouts: 0.9 };
/** Share of the fitted tracks that are chosen for their error. */
const WORST_SHARE = 0.2;
/** Share of the largest errors above which an error counts with its fourth power. */
const KNEE = 0.3;
/** The relative error of one term of a float32 sum: from its weight, its input, their product and the addition. */
const FLOAT32_ROUNDING = 1e-7;

/** The family as a design sees it. A base that the user gave is the family's own, and may have no listed name. */
export function familyOf(family: Family, { base, step }: Design): Family {
  if (typeof step !== "number") return family;
  const h = Math.sign(family.step[0]) * step;
  return { ...family, base: base === family.base.name ? family.base : getMethod(base), step: [h, h] };
}

/** One job's material and progress. */
class Attempt {
  readonly history: LossRecord[] = [];
  private readonly pause = createPause();
  private readonly tracks: Track[];
  private readonly judged: Track[];
  private readonly scales: Float64Array;
  private readonly pool: SamplePool;
  private readonly parameters: number;
  private judge: RolloutObjective | undefined;

  constructor(
    private readonly family: Family,
    paths: readonly Path[][],
    private readonly job: Job,
    private readonly signal: AbortSignal | undefined,
  ) {
    const { inputs, hidden } = job.design;
    ({ tracks: this.tracks, scales: this.scales } = trackPaths(paths[0], family.step[0]));
    this.judged = trackPaths(paths[1], family.step[0]).tracks;
    this.pool = new SamplePool(toTrainingSet(sampleTracks(family, this.tracks, POOL_ROWS), inputs, "all"));
    this.parameters = countParameters([inputs.length, ...hidden, this.scales.length]);
  }

  async train(): Promise<Outcome> {
    const { job } = this;
    let network = this.inherit();
    if (!network || !job.sameMap || this.errorOf(network) > ROLLOUT_GAIN * job.useful) {
      network = await this.fitSamples(network);
    }
    return { ...(await this.fitRollouts(network)), history: this.history };
  }

  private get late(): boolean {
    return Date.now() > this.job.deadline || this.signal?.aborted === true;
  }

  private record(loss: number): void {
    this.history.push({ iteration: this.history.length + 1, loss });
  }

  private objective(network: Network, tracks: readonly Track[]): RolloutObjective {
    const { base, step, problem } = this.family;
    const layout = parseInputs(this.job.design.inputs, problem);
    return new RolloutObjective({ base, h: step[0], layout, network }, tracks, this.scales);
  }

  /** All networks of one attempt have one shape and scaling. */
  private errorOf(network: Network): number {
    this.judge ??= this.objective(network, this.judged);
    return quantile(this.judge.trackErrors(packParameters(network)), JUDGED_QUANTILE);
  }

  private inherit(): Network | undefined {
    const { parent, design, seed, sameMap } = this.job;
    if (!parent) return undefined;
    const set = this.pool.rows(FEWEST_ROWS);
    const narrow = narrowNetwork(parent, design.hidden, set);
    const fits = layerSizes(narrow).slice(1, -1).join() === design.hidden.join();
    const network = fits ? narrow : widenNetwork(narrow, design.hidden, seed);
    const { outputScale, outputOffset } = chooseScaling(this.pool.all);
    return sameMap ? network : { ...network, outputScale, outputOffset };
  }

  private async fitSamples(start: Network | undefined): Promise<Network> {
    const { design, seed, target } = this.job;
    const count = Math.max(FEWEST_ROWS, ROWS_PER_PARAMETER * this.parameters);
    let network = start;
    for (let round = 1; ; round++) {
      if (network) this.pool.addWorst(network, this.scales, count, WORST_SHARE);
      const fit = await lm.fit(this.pool.rows(count), {
        ...(network ? { initial: network } : { hidden: design.hidden, seed }),
        iterations: SAMPLE_ROUND,
        weightDecay: this.job.float32 ? FLOAT32_NOISE : 0,
        onProgress: ({ loss }) => {
          this.record(loss);
          return this.late ? "stop" : undefined;
        },
      });
      network = fit.network;
      const losses = fit.history.map(({ loss }) => loss);
      const pace = losses[SAMPLE_ROUND - 1] / losses[SAMPLE_ROUND >> 1];
      const settled = !(pace < STALLED.samples) && (round > 1 || start !== undefined);
      if (this.late || settled || round === MOST_ROUNDS.samples || this.errorOf(network) < target) return network;
    }
  }

  private async fitRollouts(start: Network): Promise<Omit<Outcome, "history">> {
    const { target, useful, float32 } = this.job;
    const { tracks, family } = this;
    let best = { network: start, error: this.errorOf(start) };
    if (best.error > ROLLOUT_GAIN ** 3 * useful) return best;
    const all = this.objective(start, tracks);
    const dimensions = Object.keys(family.vary).length;
    const count = Math.min(tracks.length, CHUNK * Math.ceil((this.parameters * (dimensions - 0.9)) / 2 / CHUNK));
    const regularizer = createRegularizer(layerShapes(start), {});
    let parameters = packParameters(start);
    let worst: number[] = [];
    let damping: number | undefined;
    for (let round = 0, stalls = 0; round < MOST_ROUNDS.rollouts && best.error > target && !this.late; round++) {
      const errors = all.trackErrors(parameters);
      const even = Math.round((1 - WORST_SHARE) * count);
      // Half of the last round's worst tracks stay, or the fit would swing between two sets of them.
      const kept = worst.slice(0, (count - even) / 2);
      const ranked = [...errors.keys()]
        .filter((k) => k >= even && !kept.includes(k))
        .sort((a, b) => errors[b] - errors[a]);
      worst = [...ranked.slice(0, count - even - kept.length), ...kept];
      const objective = this.objective(start, [...tracks.slice(0, even), ...worst.map((k) => tracks[k])]);
      objective.knee = KNEE * quantile(errors, JUDGED_QUANTILE);
      if (float32) objective.chargeRounding(parameters, FLOAT32_ROUNDING, regularizer.decay);
      const minimizer: Minimizer = new Minimizer(objective, regularizer, parameters, damping);
      if (!Number.isFinite(minimizer.loss)) break;
      for (let iteration = 0; iteration < ROLLOUT_ROUND && !this.late && minimizer.step(); iteration++) {
        this.record(minimizer.loss);
        await this.pause();
      }
      ({ parameters } = minimizer);
      damping = Math.min(minimizer.damping, minimizer.loss);
      const network = unpackParameters(parameters, start);
      const error = this.errorOf(network);
      const pace = Math.min(1, error / best.error);
      if (error < best.error) best = { network, error };
      if (pace > STALLED.rollouts) stalls++;
      // Patience is for those that are nearly there.
      if (stalls > (best.error < 1.4 * target ? 2 : 0) || best.error * pace ** 3 > 1.5 * useful) break;
    }
    return best;
  }
}

/** Trains the search's networks on one thread. It solves the members that they learn from once, on first use. */
export function createCoach(family: Family): (job: Job, signal?: AbortSignal) => Promise<Outcome> {
  let paths: Path[][] | undefined;
  return async (job, signal) => {
    paths ??= [
      await runPaced(solvePaths(family, "fit", job.target)),
      await runPaced(solvePaths(family, "judge", job.target)),
    ];
    return new Attempt(familyOf(family, job.design), paths, job, signal).train();
  };
}
