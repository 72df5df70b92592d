import { LevenbergMarquardt } from "@deep-euler/lte-trainer/internal";
import type { Simulator } from "../simulate/simulator.js";
import { type Candidate, type Estimation, rowCount } from "./estimation.js";
import { type Coordinates, Objective } from "./objective.js";

/** What all stages of one fit share. */
export interface Control {
  readonly seed: number;
  readonly signal?: AbortSignal;
  /** Lets signals and messages through. */
  readonly pause: () => Promise<void>;
}

/** A simulator, and the relative error that its values have. */
export interface Solves extends Simulator {
  readonly rtol: number;
}

export interface Descent extends Coordinates {
  readonly iterations: number;
  /** It has converged when the optimum is this many standard errors away, or fewer. */
  readonly offset: number;
  /** It gives up after a step that removes less than this share of the loss. */
  readonly leastGain?: number;
  /** Ends it early. */
  readonly isDone?: (candidate: Candidate) => boolean;
}

export interface Descended extends Candidate {
  /** "stalled" means that no step helps, though the slopes say that one should. */
  readonly end: "converged" | "stalled" | "iterations" | "stopped" | "failed";
}

/** The first damping, as a share of the loss. It keeps the first step within a factor of five. */
const FIRST_DAMPING = 0.1;
/** A round of acceleration costs a solve, and a new J only a few solves. */
const CORRECTIONS = 1;
/** The solver's own error can hide a gain. A stall within this many standard errors of the optimum is convergence. */
const STALL_OFFSET = 0.1;
/** The error of a whole trajectory, in units of `rtol`. */
const ERROR_GROWTH = 30;

/** The loss that the solver's error alone can cause. */
export function lossFloor({ quantities, weights, tracks }: Estimation, rtol: number): number {
  let sum = 0;
  for (const { quantity } of tracks) for (const q of quantity) sum += (weights[q] * quantities[q].size) ** 2;
  return sum * (ERROR_GROWTH * rtol) ** 2;
}

/** The rise of the loss at one standard error from an optimum. */
export function unitRise(estimation: Estimation, { loss, point }: Candidate, rtol: number): number {
  return loss / Math.max(1, rowCount(estimation) - point.length) + lossFloor(estimation, rtol);
}

/** Goes downhill from one point. */
export async function descend(
  estimation: Estimation,
  solves: Solves,
  from: Float64Array,
  descent: Descent,
  { signal, pause }: Control,
): Promise<Descended> {
  const objective = new Objective(estimation, solves, from, descent);
  const minimizer = new LevenbergMarquardt(objective, objective.start, undefined, CORRECTIONS);
  const reached = (end: Descended["end"]): Descended => ({
    point: objective.pointAt(minimizer.parameters),
    loss: Number.isNaN(minimizer.loss) ? Infinity : minimizer.loss,
    end,
  });
  if (!Number.isFinite(minimizer.loss)) return reached("failed");
  if (from.length === 0) return reached("converged");
  minimizer.damping = Math.max(FIRST_DAMPING * minimizer.loss * Math.min(1, descent.offset * 10), Number.EPSILON ** 2);
  const floor = lossFloor(estimation, solves.rtol);
  const freedom = Math.max(1, rowCount(estimation) - from.length);
  for (let iteration = 0; ; iteration++) {
    await pause();
    if (signal?.aborted) return reached("stopped");
    minimizer.linearize();
    const { loss } = minimizer;
    const gain = objective.expectedGain(minimizer.parameters, minimizer.gradient);
    const isWithin = (offset: number, slack: number): boolean => gain <= (offset ** 2 * loss) / freedom + slack;
    if (Number.isNaN(gain)) return reached("failed");
    if (isWithin(descent.offset, floor * descent.offset ** 2)) return reached("converged");
    // A relative error e in the values makes the loss uneven by about 2e·√loss.
    const isClose = isWithin(STALL_OFFSET, floor + Math.sqrt(floor * loss) / ERROR_GROWTH);
    if (iteration >= descent.iterations) return reached(isClose ? "converged" : "iterations");
    if (!minimizer.step()) return reached(isClose ? "converged" : "stalled");
    const gained = loss - minimizer.loss;
    if (isClose && gained <= (descent.offset ** 2 * loss) / freedom) return reached("converged");
    if (gained < (descent.leastGain ?? 0) * loss || descent.isDone?.(reached("stopped"))) return reached("stopped");
  }
}
