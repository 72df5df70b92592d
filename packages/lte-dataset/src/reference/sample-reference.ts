import { identifyModel, truncationError } from "@deep-euler/deep-stepper/internal";
import {
  type BoundStepper,
  InputError,
  type Problem,
  type ProblemSpec,
  paramValues,
  type Stepper,
} from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { createRandom, type Random } from "@deep-euler/ode-core/sampling";
import { createDataset, type Dataset } from "../dataset.js";
import { referenceLimits } from "../limits.js";
import { type CandidateStep, chooseCandidates, findCandidates } from "./candidates.js";
import { takesLongSteps } from "./default-step.js";
import { defineFamily, describeFamily, type Family, type FamilyOptions, unsolvable } from "./family.js";

export interface ReferenceSampleOptions extends FamilyOptions {
  /** Default 4,000. */
  readonly samples?: number;
  readonly signal?: AbortSignal;
}

const DEFAULT_SAMPLES = 4000;
/** One trajectory in this many is held out, or one sample where there is only one trajectory. */
const HELD_OUT = 8;
/** Share of each state's spread by which samples leave their trajectory, so that N learns to come back to it. */
const JITTER = 0.003;
/** A state that keeps its sign moves by at most this share of itself, however small it is. */
const RELATIVE_JITTER = 0.1;
/** With long steps, states move by this share of their value: a fast one that is moved further swamps the sample. */
const LONG_STEP_JITTER = 0.001;
/** Steps that go to a kernel between two reports of progress. */
const STEPS_AT_ONCE = 256;
/** Beyond this the base step has blown up, and the squares in a fit would overflow. */
const LARGEST_R = 1e100;

/** One step of a member, from any state. */
export type StepStart = Pick<CandidateStep, "member" | "t" | "dt" | "y">;

/** t + dt can round to just past the end of the span, where `f` may not be defined. */
const endTime = ({ t1 }: Problem, t: number, dt: number): number =>
  dt > 0 ? Math.min(t + dt, t1) : Math.max(t + dt, t1);

/** Where each step ends, or undefined if its solve fails or meets an event, whose reset is no truncation error. */
function referenceEnds(family: Family, steps: readonly StepStart[], rtol?: number): (Float64Array | undefined)[] {
  const { problem, reference } = family;
  if (!reference.compiled) {
    return steps.map(({ member, t, dt, y }) => {
      // Doses fall between steps, and `y` already holds one at `t`.
      const step = { ...member, t0: t, t1: endTime(member, t, dt), y0: y, schedule: undefined, measures: undefined };
      const solution = reference.solve(step, { save: "end", rtol });
      return solution?.events.length === 0 ? solution.end.y : undefined;
    });
  }
  // A kernel takes steps together if they cover the same times, or if the time does not matter.
  const startTime = ({ t }: StepStart): number => (problem.autonomous ? problem.t0 : t);
  const order = [...steps.keys()].sort(
    (a, b) => startTime(steps[a]) - startTime(steps[b]) || steps[a].dt - steps[b].dt,
  );
  const ends = new Array<Float64Array | undefined>(steps.length);
  for (let first = 0, last = 0; first < order.length; first = last) {
    const [from, { dt }] = [startTime(steps[order[first]]), steps[order[first]]];
    do last++;
    while (last < order.length && startTime(steps[order[last]]) === from && steps[order[last]].dt === dt);
    const batch = order.slice(first, last).map((k) => steps[k]);
    reference.compiled.advance(batch, from, endTime(problem, from, dt), rtol).forEach((end, k) => {
      ends[order[first + k]] = end;
    });
  }
  return ends;
}

/** Returns a function that gives R for steps, or undefined where there is no such step or the base method fails. */
export function referenceTruncations(
  family: Family,
  rtol?: number,
): (steps: readonly StepStart[]) => (Float64Array | undefined)[] {
  const { base } = family;
  const bound = new WeakMap<Problem, BoundStepper>();
  return (steps) =>
    referenceEnds(family, steps, rtol).map((end, k) => {
      if (!end) return undefined;
      const { member, t, y, dt } = steps[k];
      const stepper = bound.get(member) ?? base.bind(member);
      // Only a Runge–Kutta step is sure to keep nothing for the next, such as a Jacobian.
      if (base.tableau) bound.set(member, stepper);
      return truncationOf(base, stepper, t, y, dt, end);
    });
}

/** R for a step whose accurate end is known, or undefined if the base method fails there. */
export function truncationOf(
  { order }: Stepper,
  bound: BoundStepper,
  t: number,
  y: Float64Array,
  dt: number,
  end: Float64Array,
): Float64Array | undefined {
  const r = new Float64Array(y.length);
  truncationError(bound, order, t, y, dt, end, r);
  return !bound.failure && r.every((value) => Math.abs(value) < LARGEST_R) ? r : undefined;
}

function createJitter(
  base: Stepper,
  candidates: readonly CandidateStep[],
  random: Random,
): (y: Float64Array) => Float64Array {
  if (takesLongSteps(base)) return (y) => y.map((value) => value * (1 + LONG_STEP_JITTER * (2 * random.uniform() - 1)));
  const low = candidates[0].y.slice();
  const high = low.slice();
  for (const { y } of candidates) {
    for (let i = 0; i < y.length; i++) {
      low[i] = Math.min(low[i], y[i]);
      high[i] = Math.max(high[i], y[i]);
    }
  }
  return (y) =>
    y.map((value, i) => {
      const most = low[i] < 0 && high[i] > 0 ? Infinity : RELATIVE_JITTER * Math.abs(value);
      return value + Math.min(JITTER * (high[i] - low[i]), most) * (2 * random.uniform() - 1);
    });
}

export function checkSampleCount({ problem }: Family, samples: number): void {
  const width = problem.states.length + Object.keys(problem.params).length;
  const most = Math.min(referenceLimits.samples, Math.floor(referenceLimits.values / width));
  if (!Number.isInteger(samples) || samples < HELD_OUT || samples > most) {
    throw new InputError(`\`samples\` must be a whole number from ${HELD_OUT} to ${most}, not ${samples}.`);
  }
}

/** `sampleReference` in instalments: it yields the share that is done, so that a caller can keep its thread alive. */
export function* sampleFamily(family: Family, samples: number): Generator<number, Dataset> {
  const { problem, base, step } = family;
  const [size, paramCount] = [problem.states.length, Object.keys(problem.params).length];
  checkSampleCount(family, samples);
  const finding = findCandidates(family, samples);
  let found = finding.next();
  for (; !found.done; found = finding.next()) yield found.value / 2;
  const chosen = chooseCandidates(family, found.value, samples);
  const jitter = createJitter(base, chosen, createRandom(family.seed, "jitter"));

  const rows: (CandidateStep & { p: Float64Array; r: Float64Array })[] = [];
  const truncations = referenceTruncations(family);
  const together = family.reference.compiled ? STEPS_AT_ONCE : 1;
  for (let first = 0; first < chosen.length; first += together) {
    const batch = chosen.slice(first, first + together);
    const moved = batch.map(({ member, t, dt, y }) => ({ member, t, dt, y: jitter(y) }));
    truncations(moved).forEach((found, k) => {
      const { member, trajectory, t, dt } = batch[k];
      // A state on the edge of the equations' domain may have to stay on its trajectory.
      const r = found ?? truncations([batch[k]])[0];
      if (r) rows.push({ member, trajectory, t, dt, y: (found ? moved : batch)[k].y, p: paramValues(member), r });
    });
    yield (1 + first / chosen.length) / 2;
  }
  if (rows.length < HELD_OUT) throw unsolvable(chosen[0].member);

  const dataset = createDataset(describeFamily(family, identifyModel(problem, rows)), rows.length);
  const longest = Math.max(Math.abs(step[0]), Math.abs(step[1]));
  const ranks = new Map([...new Set(rows.map((row) => row.trajectory))].map((trajectory, rank) => [trajectory, rank]));
  rows.forEach(({ t, dt, y, p, r, trajectory }, k) => {
    dataset.t[k] = t;
    dataset.dt[k] = dt;
    dataset.y.set(y, k * size);
    dataset.p.set(p, k * paramCount);
    dataset.r.set(r, k * size);
    problem.f(t, y, dataset.slope.subarray(k * size, (k + 1) * size), p);
    // An error in N costs dt^order over the span. This also mutes short steps, where R is mostly rounding error.
    dataset.weight[k] = (Math.abs(dt) / longest) ** (2 * base.order);
    dataset.trajectory[k] = trajectory;
    dataset.heldOut[k] = Number((ranks.size > 1 ? (ranks.get(trajectory) as number) : k) % HELD_OUT === 1);
  });
  return dataset;
}

/**
 * Samples of R along accurate solves of the problem, from starts and parameters in `vary`. They are ordered so that
 * the first few already cover the region. Solves that fail give no samples, so there may be fewer than asked for.
 */
export function sampleReference(spec: ProblemSpec, options: ReferenceSampleOptions = {}): Dataset {
  checkOptions("sampleReference", options, ["vary", "base", "step", "samples", "seed", "signal"]);
  const sampling = sampleFamily(defineFamily(spec, options), options.samples ?? DEFAULT_SAMPLES);
  for (;;) {
    options.signal?.throwIfAborted();
    const { done, value } = sampling.next();
    if (done) return value;
  }
}
