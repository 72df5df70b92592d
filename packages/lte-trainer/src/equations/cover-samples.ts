import { type Coverage, type Network, networkEvaluator } from "@deep-euler/deep-stepper";
import {
  buildCoverage,
  correctionFactor,
  coverageByLimit,
  coverageInputs,
  type NetworkInput,
  parseInputs,
  pointTest,
  writeInputs,
} from "@deep-euler/deep-stepper/internal";
import type { Dataset } from "@deep-euler/lte-dataset";
import { type Family, referenceTruncations, takesLongSteps } from "@deep-euler/lte-dataset/internal";
import { type Problem, paramValues } from "@deep-euler/ode-core";
import { createRandom, type Random } from "@deep-euler/ode-core/sampling";
import type { TrainingSet } from "../trainer.js";
import { toTrainingSet } from "../training-set.js";
import { freeStates } from "./choose-inputs.js";
import { stepWork } from "./held-out.js";

/** Errors of one step, relative to the states' scales, that are never and always worth a fallback. */
const STEP_ERRORS = { negligible: 1e-11, intolerable: 1e-3 };
/**
 * The errors of steps add up along a solve, so a step is held to as small a share of a validated solve's error as still
 * leaves the region nearly all of its own samples. Where solutions lie on a thin sheet, small shares tear holes in it.
 * No share is above 1: where the errors of steps were trained to cancel, they need not do so from other starts.
 */
const STEP_SHARES = [0.1, 0.3, 1];
/** Steps of one solve through the samples that may be expected to fall into such holes. */
const MISSES_PER_SOLVE = 0.1;
/**
 * For listed starts, whose every step is checked, and whose solve is a step or a few. A share of 1 would refuse one
 * start in a hundred by definition, and each refusal costs the host a classical solve.
 */
const LISTED = { shares: [1, 3, 10], misses: 0.002 };
/** A network whose solves are off by this much is trusted nowhere, which saves testing it. */
const UNTRUSTED = 0.1;
const TRIED_TIMES = 1024;
/** The tolerance of the solves that test N, as a share of the error that they have to see. */
const REFERENCE_SHARE = 1e-2;
/** Calls of `f` that the tests may cost, about the tests of one ball, and the balls that `buildCoverage` makes at most. */
const TEST_WORK = 3e7;
const TESTS_PER_BALL = 15;
const BALLS = { fewest: 64, most: 512 };

function longestStep({ step }: Family): number {
  return Math.max(...step.map(Math.abs));
}

/** Finds a time at which a step may start and whose phases are those of a point, as nearly as any are. */
function timeFinder(family: Family, layout: readonly NetworkInput[], random: Random): (point: Float64Array) => number {
  const { t0, t1, y0 } = family.problem;
  const room = t1 - t0 - (t1 > t0 ? family.step[1] : family.step[0]);
  const direct = layout.findIndex(({ kind }) => kind === "t");
  if (direct >= 0) return (point) => t0 + room * Math.max(0, Math.min(1, (point[direct] - t0) / room || 0));
  const columns = [...layout.keys()].filter((i) => layout[i].kind === "sin" || layout[i].kind === "cos");
  const times = Array.from({ length: columns.length > 0 ? TRIED_TIMES : 1 }, () => t0 + room * random.uniform());
  const phases = times.map((t) => {
    const row = new Float64Array(layout.length);
    writeInputs(layout, t, 0, y0, y0, paramValues(family.problem), row);
    return row;
  });
  return (point) => {
    let [nearest, least] = [0, Infinity];
    for (let k = 0; k < phases.length; k++) {
      let distance = 0;
      for (const i of columns) distance += (phases[k][i] - point[i]) ** 2;
      if (distance < least) [nearest, least] = [k, distance];
    }
    return times[nearest];
  };
}

/** Finds the member whose parameters are those of a point, as nearly as their ranges allow. */
function memberFinder(
  { problem, ranges }: Family,
  layout: readonly NetworkInput[],
): (point: Float64Array) => { member: Problem; p: Float64Array } {
  const names = Object.keys(problem.params);
  const middle = { ...problem.params };
  for (const [name, [low, high]] of Object.entries(ranges.params)) middle[name] = (low + high) / 2;
  const withParams = (params: Problem["params"]): { member: Problem; p: Float64Array } => {
    const member = { ...problem, params };
    return { member, p: paramValues(member) };
  };
  const only = layout.some(({ kind }) => kind === "param") ? undefined : withParams(middle);
  return (point) => {
    if (only) return only;
    const params = { ...middle };
    layout.forEach((input, i) => {
      if (input.kind !== "param") return;
      // The guard checks a parameter's range by itself, so N need not hold beyond it.
      const name = names[input.index];
      const [low, high] = ranges.params[name] ?? [params[name], params[name]];
      params[name] = Math.max(low, Math.min(high, point[i]));
    });
    return withParams(params);
  };
}

/** Gives the region around the samples in which one corrected step is found to be off by at most a given error. */
function coverageByStepError(
  family: Family,
  samples: TrainingSet,
  inputs: readonly string[],
  network: Network,
  scales: Float64Array,
  leastStepError: number,
): (stepError: number) => Coverage {
  const { problem, base, step } = family;
  const coordinates = coverageInputs(inputs, problem);
  const layout = parseInputs(coordinates, problem);
  const networkLayout = parseInputs(inputs, problem);
  const random = createRandom(family.seed, "coverage checks");
  const timeOf = timeFinder(family, layout, random);
  const evaluate = networkEvaluator(network);
  const longest = longestStep(family);
  const power = correctionFactor(base.order, longest);
  const rtol = Math.max(1e-12, Math.min(1e-6, REFERENCE_SHARE * leastStepError));
  const truncations = referenceTruncations(family, rtol);
  const size = problem.states.length;
  const [slope, n, row] = [size, size, inputs.length].map((length) => new Float64Array(length));

  const memberAt = memberFinder(family, layout);

  const errorsAt = (points: readonly Float64Array[]): number[] => {
    const steps = points.map((point) => {
      const { member, p } = memberAt(point);
      return {
        member,
        p,
        t: timeOf(point),
        y: point.subarray(0, size),
        dt: step[0] + (step[1] - step[0]) * random.uniform(),
      };
    });
    return truncations(steps).map((r, k) => {
      if (!r) return Infinity;
      const { t, y, dt, p } = steps[k];
      problem.f(t, y, slope, p);
      writeInputs(networkLayout, t, dt, y, slope, p, row);
      evaluate(row, n);
      let largest = 0;
      for (let i = 0; i < size; i++) largest = Math.max(largest, Math.abs(n[i] - r[i]) / scales[i]);
      return Math.abs(power) * (Math.abs(dt) / longest) ** base.order * largest;
    });
  };
  // Where solves are costly, the first few samples stand for all, and so there are fewer balls.
  const affordable = Math.max(BALLS.fewest, Math.floor(TEST_WORK / (TESTS_PER_BALL * stepWork(family))));
  const count = affordable < BALLS.most ? Math.min(affordable, samples.count) : samples.count;
  return coverageByLimit({ inputs: coordinates, rows: samples.inputs, count, keepsSigns: !!family.starts }, errorsAt);
}

function shareCovered(coverage: Coverage, samples: TrainingSet): number {
  const covers = pointTest(coverage);
  const size = coverage.inputs.length;
  let covered = 0;
  for (let m = 0; m < samples.count; m++) if (covers(samples.inputs.subarray(m * size, (m + 1) * size))) covered++;
  return covered / samples.count;
}

/**
 * Whether a network for long steps leaves out states that are free to differ. It is then right only on the very
 * solutions that it was trained on, so no ball around them would pass its test.
 */
function ignoresStates(
  { problem, base, starts }: Family,
  inputs: readonly string[],
  dataset: Dataset,
  scales: Float64Array,
): boolean {
  if (starts) return false;
  const read = parseInputs(inputs, problem).filter(({ kind }) => kind === "state").length;
  return takesLongSteps(base) && read < freeStates(dataset, scales).length;
}

/** The region in which the guard lets N run, given the error of a whole validated solve. */
export function coverSamples(
  family: Family,
  dataset: Dataset,
  inputs: readonly string[],
  network: Network,
  scales: Float64Array,
  solveError: number,
): Coverage {
  const samples = toTrainingSet(dataset, coverageInputs(inputs, family.problem), "all");
  const { negligible, intolerable } = STEP_ERRORS;
  if (!(solveError < UNTRUSTED) || ignoresStates(family, inputs, dataset, scales)) {
    const coordinates = coverageInputs(inputs, family.problem);
    return buildCoverage({ inputs: coordinates, rows: samples.inputs, count: samples.count, accept: () => false });
  }
  const { shares, misses } = family.starts ? LISTED : { shares: STEP_SHARES, misses: MISSES_PER_SOLVE };
  const bounds = [...new Set(shares.map((share) => Math.max(negligible, Math.min(intolerable, share * solveError))))];
  const steps = Math.abs(family.problem.t1 - family.problem.t0) / longestStep(family);
  const coverWithin = coverageByStepError(family, samples, inputs, network, scales, bounds[0]);
  let coverage = coverWithin(bounds[0]);
  for (const looser of bounds.slice(1)) {
    if (steps * (1 - shareCovered(coverage, samples)) <= misses) break;
    coverage = coverWithin(looser);
  }
  return coverage;
}
