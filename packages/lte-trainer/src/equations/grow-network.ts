import type { Network } from "@deep-euler/deep-stepper";
import { correctionFactor } from "@deep-euler/deep-stepper/internal";
import { takesLongSteps } from "@deep-euler/lte-dataset/internal";
import { CHUNK } from "../lm/kernels.js";
import { countParameters, layerSizes } from "../lm/parameters.js";
import { dot } from "../network/columns.js";
import { widenNetwork } from "../network/widen-network.js";
import { rolloutFits } from "../trajectories/rollout-objective.js";
import type { Track } from "../trajectories/tracks.js";
import { type Fitter, type Judged, targetRank, tracksNeeded } from "./fitter.js";
import { rowErrors } from "./sample-pool.js";
import { sampleIterationWork, stepCount, trajectoryIterationWork } from "./work.js";

export interface GrowthPlan {
  readonly hidden?: readonly number[];
  readonly initial?: Network;
  /** Replaces the budget of work. */
  readonly iterations?: number;
  readonly target: number;
  readonly float32: boolean;
  /** Tracks for the fit to whole trajectories, if it may follow the fit to samples. */
  readonly tracks?: () => Promise<readonly Track[]>;
}

/**
 * Widths of the two hidden layers. Each step up costs a solve at most twice as much, and usually gains 3 to 10×. On
 * Euler, three or four narrower layers reach the default target no sooner, and are mostly dearer to run.
 */
const WIDTHS = [6, 8, 12, 16, 24, 32];
/** With many states a wider network is soon out of reach, so the steps are finer. */
const LONG_STEP_WIDTHS = [6, 8, 12, 16, 20, 24, 32];
/** The last hidden layer must carry whatever moves a state by more than this share of its scale in a long step. */
const RANK_TOLERANCE = 1e-3;
/**
 * Iterations between two looks at whole trajectories, the rows that even the smallest network gets, and the share that
 * each round adds for their error. Fewer rows save time, but training then ends with a wider network.
 */
const SAMPLE_ROUND = { iterations: 30, fewestRows: 768, worstShare: 0.08 };
const TRAJECTORY_ROUND = 6;
const FEWEST_TRAJECTORY_ITERATIONS = 3;
/** More rounds gain more than more tracks do, so tracks are dropped until this many rounds can be paid for. */
const WANTED_TRAJECTORY_ROUNDS = 3;
/** The fit to trajectories starts from the latest network unless its error is this many times the best one's. */
const LATEST_SLACK = 10;
/**
 * What is kept for the fit to whole trajectories. It gains the more, the more steps add up their errors, so it gets
 * so many iterations for each doubling of the steps, within these shares of the budget.
 */
const RESERVE = { iterationsPerDoubling: 1.5, least: 0.25, most: 0.8 };
/**
 * That fit stops the errors of n steps from adding up in one direction. So it gains up to √n, but leaves at least this
 * many times √n times the error of one step.
 */
const RANDOM_WALK = 1.5;
/** A wider network needs about this many iterations to get ahead of the narrower one. */
const WORTHWHILE_ITERATIONS = 75;
/** A round that leaves more than this share of the loss has stalled. */
const STALLED = 0.8;
/** Rounds on whole trajectories end after this many that each leave more than this share of the error. */
const TRAJECTORY_STALL = { rounds: 2, pace: 0.9 };
/** Gains shrink from round to round. Those to come add up to about this many times the last, in logarithms. */
const GAINS_TO_COME = 2;

/** One network's training, in rounds: it widens the network once the present one is not going to meet the target. */
export class Growth {
  private readonly rounds: AsyncGenerator<unknown, void>;
  /** The work at which training ends, and that at which the present round is cut short. */
  private budget = Infinity;
  private limit = Infinity;

  constructor(
    readonly fitter: Fitter,
    private readonly plan: GrowthPlan,
  ) {
    this.rounds = this.grow();
  }

  /** Whether the round under way must end. */
  get isSpent(): boolean {
    const { iterations } = this.plan;
    return iterations === undefined ? this.fitter.work >= this.limit : this.fitter.history.length >= iterations;
  }

  /** Trains on, with `budget` in mind, until the work reaches `limit`. Returns whether training is over for good. */
  async advance(budget: number, limit = budget): Promise<boolean> {
    this.budget = this.plan.iterations === undefined ? budget : Infinity;
    this.limit = limit;
    do if ((await this.rounds.next()).done || this.isFinished) return true;
    while (!this.isSpent);
    return false;
  }

  /** The work of one iteration on samples, with the first network or with these hidden layers. */
  iterationWork(hidden = this.shapes()[0]): number {
    const { fitter } = this;
    const rows = Math.min(fitter.pool.all.count, fitter.rowCount({ ...SAMPLE_ROUND, hidden }));
    return sampleIterationWork(fitter.parameters(hidden), rows, fitter.pool.all.outputSize);
  }

  /** The error that the best network so far has, or may be expected to have after the fit to whole trajectories. */
  get outlook(): number {
    const { best, pool, task } = this.fitter;
    if (!best || !(best.error < 1) || this.reserve(layerSizes(best.network).slice(1, -1)) === 0) {
      return best?.error ?? Infinity;
    }
    const { base, step } = task.family;
    const errors = rowErrors(pool.all, best.network, task.scales);
    const stepError = Math.abs(correctionFactor(base.order, step[0])) * Math.sqrt(dot(errors, errors) / errors.length);
    const root = Math.sqrt(stepCount(task.family, step));
    return Math.min(best.error, Math.max(best.error / root, RANDOM_WALK * root * stepError));
  }

  /** The work to keep for fitting a network of this shape to whole trajectories, or 0 if that cannot be done. */
  private reserve(hidden: readonly number[]): number {
    const { fitter, budget } = this;
    const { family, rows } = fitter.task;
    const steps = stepCount(family, family.step);
    if (!this.plan.tracks || !rolloutFits([rows.inputSize, ...hidden, rows.outputSize], CHUNK * steps)) return 0;
    const work = trajectoryIterationWork(family, fitter.parameters(hidden), CHUNK);
    if (work * FEWEST_TRAJECTORY_ITERATIONS > RESERVE.most * budget) return 0;
    const wanted = RESERVE.iterationsPerDoubling * Math.log2(steps) * work;
    return Math.max(RESERVE.least * budget, Math.min(RESERVE.most * budget, wanted));
  }

  private get isFinished(): boolean {
    const { cancelled, history, work, best } = this.fitter;
    const { iterations = Infinity, target } = this.plan;
    return cancelled || work >= this.budget || history.length >= iterations || (best?.error ?? Infinity) <= target;
  }

  private shapes(): (readonly number[])[] {
    const { fitter } = this;
    const { initial, hidden } = this.plan;
    if (initial) return [layerSizes(initial).slice(1, -1)];
    if (hidden) return [hidden];
    const { family, trainer, rows } = fitter.task;
    const isLong = takesLongSteps(family.base);
    const widths = isLong ? LONG_STEP_WIDTHS : WIDTHS;
    const fitting = widths.filter((width) => fitter.parameters([width, width]) <= (trainer.mostParameters ?? Infinity));
    // Fewer units than there are ways to move cannot even carry a linear map.
    const needed = 2 + (isLong ? targetRank(fitter.task, RANK_TOLERANCE) : rows.outputSize);
    const wide = fitting.filter((width) => width >= Math.min(needed, fitting.at(-1) ?? 0));
    return (wide.length > 0 ? wide : widths.slice(0, 1)).map((width) => [width, width]);
  }

  private async *grow(): AsyncGenerator<unknown, void> {
    const { fitter, plan } = this;
    const ladder = this.shapes();
    const workLeft = (hidden: readonly number[]): number => this.budget - this.reserve(hidden) - fitter.work;
    let latest = plan.initial && (await fitter.judge(plan.initial));
    for (const [rung, hidden] of ladder.entries()) {
      const wider = ladder[rung + 1];
      const canWiden = (): boolean => wider && workLeft(wider) > WORTHWHILE_ITERATIONS * this.iterationWork(wider);
      const seed = fitter.task.family.seed + rung;
      const start = rung > 0 && latest ? widenNetwork(latest.network, hidden, seed) : latest?.network;
      for await (const round of fitter.sampleRounds(start, { ...SAMPLE_ROUND, hidden })) {
        latest = round;
        const wasCutShort = this.isSpent;
        yield;
        const pace = round.pace ** 2;
        if (workLeft(hidden) <= 0) break;
        if (wasCutShort) continue;
        if (!canWiden() ? pace > Math.sqrt(STALLED) : pace > STALLED) break;
        if (canWiden() && round.error * round.pace ** GAINS_TO_COME > plan.target) break;
      }
      if (!canWiden()) break;
    }
    if (plan.tracks && latest && fitter.best) yield* this.fitTrajectories(latest, fitter.best, await plan.tracks());
  }

  private async *fitTrajectories(
    latest: Judged,
    best: Judged,
    tracks: readonly Track[],
  ): AsyncGenerator<unknown, void> {
    const { fitter } = this;
    const { family } = fitter.task;
    // The latest network fits the samples best, and what it lacks in stability is just what this fit supplies.
    const start = latest.error <= LATEST_SLACK * best.error && latest.error < 1 ? latest : best;
    const sizes = layerSizes(start.network);
    const parameters = countParameters(sizes);
    const affords = (count: number, iterations: number): boolean =>
      rolloutFits(sizes, count * stepCount(family, family.step)) &&
      iterations * trajectoryIterationWork(family, parameters, count) <= this.budget - fitter.work;
    let count = Math.min(CHUNK * Math.floor(tracks.length / CHUNK), tracksNeeded(family, parameters));
    while (count > CHUNK && !affords(count, WANTED_TRAJECTORY_ROUNDS * TRAJECTORY_ROUND)) count -= CHUNK;
    if (count === 0 || !affords(count, FEWEST_TRAJECTORY_ITERATIONS)) return;
    const plan = { tracks, count, iterations: TRAJECTORY_ROUND, float32: this.plan.float32 };
    let stalls = 0;
    for await (const { pace } of fitter.trajectoryRounds(start, plan)) {
      yield;
      if (pace > TRAJECTORY_STALL.pace && ++stalls === TRAJECTORY_STALL.rounds) return;
    }
  }
}
