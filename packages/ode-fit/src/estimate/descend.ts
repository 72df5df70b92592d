import { LevenbergMarquardt } from "@deep-euler/lte-trainer/internal";
import type { Simulator } from "../simulate/simulator.js";
import { type Candidate, type Estimation, rowCount } from "./estimation.js";
import { type Coordinates, Objective, type ObjectivePoint } from "./objective.js";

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
  /** A descent that meets a better one in the same basin ends there. */
  readonly isSameBasin?: (a: Float64Array, b: Float64Array) => boolean;
  readonly onEnd?: () => void;
}

export interface Start extends Partial<Coordinates> {
  readonly point: Float64Array;
}

export interface Descended extends Candidate {
  /** "stalled" means that no step helps, though the slopes say that one should. */
  readonly end: "converged" | "stalled" | "iterations" | "stopped" | "failed";
}

/** An `offset` for descents that only rank optima or give a start. Going closer changes the loss by less than noise does. */
export const ROUGH_OFFSET = 0.1;

/** The first damping, as a share of the loss. It keeps the first step within a factor of five. */
const FIRST_DAMPING = 0.1;
/** A round of acceleration costs a solve, and a new J only a few solves. */
const CORRECTIONS = 1;
/** The solver's own error can hide a gain. A stall within this many standard errors of the optimum is convergence. */
const STALL_OFFSET = 0.1;
/** Trials of one step, that close to the optimum. */
const CLOSE_TRIALS = 3;
/** Descents that run side by side, and the entries that their Js may hold together. */
const MOST_TOGETHER = 32;
const MOST_SLOPES = 10_000_000;
/** The error of a whole trajectory, in units of `rtol`. */
const ERROR_GROWTH = 30;

/** The loss that the solver's error alone can cause. */
export function lossFloor({ quantities, weights, experiments }: Estimation, rtol: number): number {
  let sum = 0;
  for (const { quantity } of experiments) for (const q of quantity) sum += (weights[q] * quantities[q].size) ** 2;
  return sum * (ERROR_GROWTH * rtol) ** 2;
}

/** The rise of the loss at one standard error from an optimum. */
export function unitRise(estimation: Estimation, { loss, point }: Candidate, rtol: number): number {
  return loss / Math.max(1, rowCount(estimation) - point.length) + lossFloor(estimation, rtol);
}

interface Request extends ObjectivePoint {
  readonly needs: "residuals" | "slopes";
}

/** One descent. It yields before each solve, and tells `isDone` where each step ends. */
function* steps(
  estimation: Estimation,
  solves: Solves,
  from: Float64Array,
  descent: Descent,
  signal: AbortSignal | undefined,
  isDone: (reached: Candidate) => boolean,
): Generator<Request, Descended> {
  const objective = new Objective(estimation, solves, from, descent);
  yield { objective, x: objective.start, needs: "residuals" };
  const minimizer = new LevenbergMarquardt(objective, objective.start, undefined, CORRECTIONS);
  const reached = (end: Descended["end"]): Descended => ({
    point: objective.pointAt(minimizer.parameters),
    loss: Number.isNaN(minimizer.loss) ? Infinity : minimizer.loss,
    end,
  });
  if (!Number.isFinite(minimizer.loss)) return reached("failed");
  if (from.length === 0) return reached("converged");
  // A descent that is to end close to the optimum starts close to it, and needs less caution.
  minimizer.damping = Math.max(
    FIRST_DAMPING * minimizer.loss * Math.min(1, descent.offset / STALL_OFFSET),
    Number.EPSILON ** 2,
  );
  const floor = lossFloor(estimation, solves.rtol);
  const freedom = Math.max(1, rowCount(estimation) - from.length);
  for (let iteration = 0; !signal?.aborted; iteration++) {
    yield { objective, x: minimizer.parameters, needs: "slopes" };
    minimizer.linearize();
    const { loss } = minimizer;
    const gain = objective.expectedGain(minimizer.parameters, minimizer.gradient);
    const isWithin = (offset: number, slack: number): boolean => gain <= (offset ** 2 * loss) / freedom + slack;
    if (Number.isNaN(gain)) return reached("failed");
    if (isWithin(descent.offset, floor * descent.offset ** 2)) return reached("converged");
    // A relative error e in the values makes the loss uneven by about 2e·√loss.
    const isClose = isWithin(STALL_OFFSET, floor + Math.sqrt(floor * loss) / ERROR_GROWTH);
    if (iteration >= descent.iterations) return reached(isClose ? "converged" : "iterations");
    let trials = 0;
    for (const x of minimizer.trials()) {
      if (signal?.aborted || (isClose && ++trials > CLOSE_TRIALS)) break;
      yield { objective, x, needs: "residuals" };
    }
    const gained = loss - minimizer.loss;
    if (isClose && gained <= (descent.offset ** 2 * loss) / freedom) return reached("converged");
    if (gained === 0 && !signal?.aborted) return reached("stalled");
    if (gained < (descent.leastGain ?? 0) * loss || isDone(reached("stopped"))) break;
  }
  return reached("stopped");
}

/** Goes downhill from many points at once. Their solves run side by side, and so cost little more than those of one. */
export async function descendAll(
  estimation: Estimation,
  solves: Solves,
  starts: readonly Start[],
  descent: Descent,
  { signal, pause }: Control,
): Promise<Descended[]> {
  const results: Descended[] = [];
  const latest: Candidate[] = [];
  const width = Math.max(1, estimation.shared.length + estimation.own.length);
  const together = Math.max(1, Math.min(MOST_TOGETHER, Math.floor(MOST_SLOPES / (rowCount(estimation) * width))));
  const running = new Map<number, { run: Generator<Request, Descended>; request: Request }>();
  const resume = (k: number, run: Generator<Request, Descended>): void => {
    const next = run.next();
    if (!next.done) return void running.set(k, { run, request: next.value });
    running.delete(k);
    results[k] = latest[k] = next.value;
    descent.onEnd?.();
  };
  const isRedundant = (k: number, own: Candidate): boolean => {
    latest[k] = own;
    return latest.some(
      (other, j) => j !== k && other.loss <= own.loss && descent.isSameBasin?.(own.point, other.point),
    );
  };
  for (let begun = 0; begun < starts.length || running.size > 0; ) {
    for (; begun < starts.length && running.size < together; begun++) {
      const [k, { point, ...own }] = [begun, starts[begun]];
      resume(
        k,
        steps(estimation, solves, point, { ...descent, ...own }, signal, (reached) => isRedundant(k, reached)),
      );
    }
    const sloped = [...running].filter(([, { request }]) => request.needs === "slopes");
    const servesSlopes = 2 * sloped.length > running.size;
    const served = servesSlopes ? sloped : [...running].filter(([, { request }]) => request.needs === "residuals");
    (servesSlopes ? Objective.linearizeTogether : Objective.predictTogether)(served.map(([, { request }]) => request));
    await pause();
    for (const [k, { run }] of served) resume(k, run);
  }
  return results;
}

export async function descend(
  estimation: Estimation,
  solves: Solves,
  point: Float64Array,
  descent: Descent,
  control: Control,
): Promise<Descended> {
  return (await descendAll(estimation, solves, [{ point }], descent, control))[0];
}
