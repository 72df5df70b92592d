import {
  fixedGrid,
  hold,
  linearlyImplicitEuler,
  type Problem,
  paramValues,
  rosenbrock,
  type Stepper,
  solve,
  tsit5,
} from "@deep-euler/ode-core";
import { attempt } from "./reference-method.js";

/** With fewer steps the network would be a map from start to end, with no states on the way to report or to guard. */
export const FEWEST_STEPS = 8;
/** At this tolerance tsit5 takes some ten steps for an oscillation, which a small network can match with one stage. */
const TIME_SCALE_TOLERANCE = 1e-4;
const DEFAULT_STEPS = { fewest: 10, most: 2000 };
const ROUND_FACTORS = [1, 2, 2.5, 5];

/** Whether a base stays bounded at any step, so that only what the network can learn limits the step. */
export function takesLongSteps(base: Stepper): boolean {
  return base === hold || base === linearlyImplicitEuler;
}

/** The known times inside the span at which the equations or the state jump. Drivers cut their steps there. */
export function jumpsOf(member: Problem): number[] {
  const { t0, t1, discontinuities = [], schedule = [] } = member;
  const listed = member.discontinuitiesFor?.(paramValues(member), t0, t1) ?? [];
  return [...new Set([...discontinuities, ...listed, ...schedule.map(({ t }) => t)])]
    .filter((t) => (t - t0) * (t1 - t) > 0)
    .sort((a, b) => (a - b) * (t1 - t0));
}

/** The mean steps of an adaptive solve, or undefined if every pilot fails or takes far more than a corrector would. */
export function adaptiveSteps(pilots: readonly Problem[], method: Stepper): number | undefined {
  const counts = pilots.flatMap((pilot) => {
    const atol = 1e-2 * TIME_SCALE_TOLERANCE * (pilot.y0.reduce((size, y) => Math.max(size, Math.abs(y)), 0) || 1);
    const options = { method, rtol: TIME_SCALE_TOLERANCE, atol, maxSteps: 2 * DEFAULT_STEPS.most } as const;
    return attempt(() => solve(pilot, { ...options, save: "end" }))?.stats.steps ?? [];
  });
  return counts.length > 0 ? counts.reduce((sum, count) => sum + count) / counts.length : undefined;
}

/**
 * A step of at most the span over `count`. What is left of a stretch between two jumps after its full steps is solved
 * classically, so this is the length that leaves the least, among those that divide one of the stretches.
 */
export function stepForCount(problem: Problem, count: number): number {
  const ends = [problem.t0, ...jumpsOf(problem), problem.t1];
  const lengths = ends.slice(1).map((end, k) => Math.abs(end - ends[k]));
  const most = Math.abs(problem.t1 - problem.t0) / count;
  const left = (step: number): number =>
    lengths.reduce((sum, length) => sum + Math.abs(fixedGrid(0, length, step).remainder), 0);
  const longest = [...new Set(lengths)].sort((a, b) => b - a).slice(0, FEWEST_STEPS);
  return longest
    .filter((length) => length >= Math.min(most, longest[0]) / 2)
    .map((length) => length / Math.ceil(length / most - 1e-9))
    .reduce((best, step) => (left(step) < left(best) - 1e-9 * most ? step : best));
}

/** A round step near the mean step of an adaptive solve, and one that divides the span. */
export function timeScaleStep(pilots: readonly Problem[], base: Stepper): number {
  const { fewest, most } = DEFAULT_STEPS;
  const mean = adaptiveSteps(pilots, base === rosenbrock || takesLongSteps(base) ? rosenbrock : tsit5) ?? most;
  const span = Math.abs(pilots[0].t1 - pilots[0].t0);
  const count = Math.round(Math.max(fewest, Math.min(most, mean)));
  const power = Math.floor(Math.log10(span / count));
  const miss = (step: number): number => Math.abs(Math.log((step * count) / span));
  const round = [power, power + 1]
    .flatMap((exponent) => ROUND_FACTORS.map((factor) => Number(`${factor}e${exponent}`)))
    .filter((step) => miss(step) < 0.5 && fixedGrid(0, span, step).remainder === 0);
  return round.sort((a, b) => miss(a) - miss(b))[0] ?? span / count;
}

export function defaultStep(pilots: readonly Problem[], base: Stepper): number {
  return takesLongSteps(base) ? stepForCount(pilots[0], FEWEST_STEPS) : timeScaleStep(pilots, base);
}
