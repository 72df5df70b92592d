import type { Network } from "@deep-euler/deep-stepper";
import { correctionFactor, parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Dataset } from "@deep-euler/lte-dataset";
import { type Family, takesLongSteps } from "@deep-euler/lte-dataset/internal";
import { quantile } from "@deep-euler/ode-core/sampling";
import type { NetworkOptions } from "../check-fit.js";
import { CHUNK } from "../lm/kernels.js";
import { kernelsOf } from "../lm/lm.js";
import { Minimizer } from "../lm/minimizer.js";
import { countParameters, layerShapes, layerSizes, packParameters, unpackParameters } from "../lm/parameters.js";
import { createRegularizer } from "../lm/regularizer.js";
import { columnsOf, leadingColumns } from "../network/columns.js";
import { initialNetwork } from "../network/initial-network.js";
import { chooseScaling, type Scaling } from "../network/standardize.js";
import { createPause } from "../pause.js";
import type { LossRecord, Trainer, TrainingSet } from "../trainer.js";
import { RolloutObjective } from "../trajectories/rollout-objective.js";
import type { Track } from "../trajectories/tracks.js";
import { findConservedSums, keepSums } from "./conserved-sums.js";
import { SamplePool } from "./sample-pool.js";
import { type Stepping, sampleIterationWork, trajectoryIterationWork } from "./work.js";

/** What networks are fitted to, and judged by. */
export interface FitTask<F extends Stepping = Family> {
  readonly family: F;
  readonly inputs: readonly string[];
  readonly dataset: Dataset;
  /** The dataset's rows that may be fitted. */
  readonly rows: TrainingSet;
  /** What the error of each state is measured against. */
  readonly scales: Float64Array;
  readonly trainer: Trainer;
  readonly options: Omit<NetworkOptions, "hidden" | "initial" | "iterations">;
  readonly signal?: AbortSignal;
  /** The error of whole trajectories that are not fitted. */
  judge(network: Network): Promise<number>;
  /** Called after each iteration. True ends the round. */
  onIteration(loss: number): boolean;
}

export interface Judged {
  readonly network: Network;
  readonly error: number;
}

export interface Round extends Judged {
  /** The share of the loss that the second half of a round on samples left, or of the error that any other left. */
  readonly pace: number;
}

export interface SamplePlan {
  readonly hidden: readonly number[];
  readonly iterations: number;
  readonly fewestRows: number;
  /** Default 5. Fewer will do where the fit to trajectories follows. */
  readonly rowsPerParameter?: number;
  /** Share of the fitted rows that each round adds for their error. */
  readonly worstShare: number;
}

export interface TrajectoryPlan {
  readonly tracks: readonly Track[];
  /** How many of them each round fits: a multiple of `CHUNK`. */
  readonly count: number;
  readonly iterations: number;
  /** Whether weights must stay small enough for float32 to keep the error. */
  readonly float32: boolean;
}

const ROWS_PER_PARAMETER = 5;
/** A row with more outputs than this tells the fit that much more, so fewer rows will do. */
const OUTPUTS_PER_ROW = 4;
/**
 * The share of the fitted tracks that are chosen for their error, and how much of a track's earlier error still counts
 * a round later. Without that memory, the fit swings between two sets of worst tracks.
 */
const WORST_TRACKS = { share: 0.4, memory: 0.85 };
/** Errors above this share of the largest, bar a few strays, count with their fourth power. */
const KNEE = { share: 0.3, quantile: 0.997 };
/** The relative error of one term of a float32 sum: from its weight, its input, their product and the addition. */
const FLOAT32_ROUNDING = 6e-8;
/** The first samples cover the region, and stand for all. */
const RANK_ROWS = 1000;

/** Tracks that a fit to whole trajectories needs: more for each weight, the more dimensions the members fill. */
export function tracksNeeded({ vary, problem }: Pick<Family, "vary" | "problem">, parameters: number): number {
  const share = Math.min(1, OUTPUTS_PER_ROW / problem.y0.length);
  return CHUNK * Math.max(1, Math.ceil((share * parameters * (Object.keys(vary).length - 0.9)) / 2 / CHUNK));
}

/**
 * The loop of all training: fit for a round, restore the conserved sums, judge whole trajectories, keep
 * the best, and add the material on which the network is worst. Callers take rounds until their own rule says enough.
 */
export class Fitter<F extends Stepping = Family> {
  readonly history: LossRecord[] = [];
  readonly notes = new Set<string>();
  readonly pool: SamplePool;
  /** Multiply-adds so far. */
  work = 0;
  cancelled = false;
  best: Judged | undefined;
  private readonly sums: Float64Array[];

  constructor(readonly task: FitTask<F>) {
    const { family, dataset, rows, options } = task;
    this.pool = new SamplePool(rows);
    // Bounds on the weights are a promise to the user, which the projection could break.
    const isBounded = options.weightClip !== undefined || options.weightNorm !== undefined;
    this.sums = isBounded ? [] : findConservedSums(family.problem, dataset);
  }

  parameters(hidden: readonly number[]): number {
    return countParameters([this.pool.all.inputSize, ...hidden, this.pool.all.outputSize]);
  }

  rowCount(plan: Pick<SamplePlan, "hidden" | "fewestRows" | "rowsPerParameter">): number {
    const { hidden, fewestRows, rowsPerParameter = ROWS_PER_PARAMETER } = plan;
    const share = Math.min(1, OUTPUTS_PER_ROW / this.pool.all.outputSize);
    return Math.max(fewestRows, Math.round(rowsPerParameter * share * this.parameters(hidden)));
  }

  /**
   * With long steps R is the motion itself, and its spread says nothing of how much an error in it matters. So outputs
   * are scaled as the error is, which also puts states that are decades apart on one footing.
   */
  scaling(set: TrainingSet): Scaling {
    const { family, scales } = this.task;
    const scaling = chooseScaling(set);
    if (!takesLongSteps(family.base)) return scaling;
    const typical = Math.hypot(...scaling.outputScale.map((spread, i) => spread / scales[i])) / scales.length ** 0.5;
    return { ...scaling, outputScale: scaling.outputScale.map((spread, i) => (spread > 0 ? typical * scales[i] : 0)) };
  }

  async judge(fitted: Network): Promise<Judged> {
    const network = keepSums(fitted, this.sums);
    const judged = { network, error: await this.task.judge(network) };
    if (!this.best || judged.error < this.best.error || this.best.error === Infinity) this.best = judged;
    return judged;
  }

  /** Rounds on samples of R, without end. */
  async *sampleRounds(start: Network | undefined, plan: SamplePlan): AsyncGenerator<Round, never> {
    const { trainer, options, scales, signal } = this.task;
    const { hidden, iterations } = plan;
    const count = this.rowCount(plan);
    for (let network = start; ; ) {
      if (network) this.pool.addWorst(network, scales, count, plan.worstShare);
      const set = this.pool.rows(count);
      const work = sampleIterationWork(this.parameters(hidden), set.count, set.outputSize);
      const fit = await trainer.fit(set, {
        ...options,
        initial: network ?? {
          ...initialNetwork(set, options, { hidden, activation: "rational" }),
          ...this.scaling(set),
        },
        iterations,
        signal,
        onProgress: ({ loss }) => (this.record(work, loss) ? "stop" : undefined),
      });
      this.cancelled ||= fit.cancelled;
      for (const note of fit.notes) this.notes.add(note);
      // The first half of a round also absorbs the new samples.
      const losses = fit.history.map(({ loss }) => loss);
      const pace = losses.length < iterations ? 1 : losses[iterations - 1] / losses[(iterations - 1) >> 1];
      const judged = await this.judge(fit.network);
      network = judged.network;
      yield { ...judged, pace };
    }
  }

  /** Rounds on whole corrected solves. They end only if those blow up. */
  async *trajectoryRounds(start: Judged, plan: TrajectoryPlan): AsyncGenerator<Round, void> {
    const { count } = plan;
    const tracks = plan.tracks.slice(0, CHUNK * Math.floor(plan.tracks.length / CHUNK));
    const all = this.objective(start.network, tracks, "errors");
    const regularizer = createRegularizer(layerShapes(start.network), {});
    const work = trajectoryIterationWork(this.task.family, countParameters(layerSizes(start.network)), count);
    const even = Math.round((1 - WORST_TRACKS.share) * count);
    const pause = createPause();
    let parameters = packParameters(start.network);
    let least = start.error;
    let need = new Float64Array(tracks.length);
    let damping: number | undefined;
    for (;;) {
      const errors = all.trackErrors(parameters);
      const top = quantile(errors, KNEE.quantile);
      need = errors.map((error, k) => Math.max(error / top, WORST_TRACKS.memory * need[k]));
      const worst = [...errors.keys()]
        .slice(even)
        .sort((a, b) => need[b] - need[a])
        .slice(0, count - even);
      const objective = this.objective(start.network, [...tracks.slice(0, even), ...worst.map((k) => tracks[k])]);
      objective.knee = KNEE.share * top;
      if (plan.float32) objective.chargeRounding(parameters, FLOAT32_ROUNDING, regularizer.decay);
      const minimizer: Minimizer = new Minimizer(objective, regularizer, parameters, damping);
      if (!Number.isFinite(minimizer.loss)) return;
      for (let iteration = 0; iteration < plan.iterations && !this.cancelled && minimizer.step(); iteration++) {
        if (this.record(work, minimizer.loss)) break;
        await pause();
        this.cancelled = this.task.signal?.aborted === true;
      }
      damping = Math.min(minimizer.damping, minimizer.loss);
      const judged = await this.judge(unpackParameters(minimizer.parameters, start.network));
      parameters = packParameters(judged.network);
      yield { ...judged, pace: Math.min(1, judged.error / least) };
      least = Math.min(least, judged.error);
    }
  }

  objective(network: Network, tracks: readonly Track[], use?: "errors"): RolloutObjective {
    const { family, inputs, scales, trainer } = this.task;
    const method = { base: family.base, h: family.step[0], layout: parseInputs(inputs, family.problem), network };
    return new RolloutObjective(method, tracks, scales, use, kernelsOf(trainer));
  }

  private record(work: number, loss: number): boolean {
    this.work += work;
    this.history.push({ iteration: this.history.length + 1, loss });
    return this.task.onIteration(loss);
  }
}

/** How many independent ways the targets vary by more than `tolerance` in a step. A narrower last layer loses some. */
export function targetRank(
  { family, rows, scales }: Pick<FitTask, "family" | "rows" | "scales">,
  tolerance: number,
): number {
  const factor = Math.abs(correctionFactor(family.base.order, family.step[0]));
  const columns = columnsOf(rows.targets, rows.outputSize, Math.min(rows.count, RANK_ROWS));
  return leadingColumns(columns, scales, tolerance / factor).length;
}
