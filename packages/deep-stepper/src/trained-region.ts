import { type Problem, paramValues } from "@deep-euler/ode-core";
import type { Range } from "@deep-euler/ode-core/sampling";
import { BOX_MARGIN, pointTest } from "./ball-index.js";
import type { CorrectorInfo } from "./corrector.js";
import { parseInputs, writeInputs } from "./inputs.js";
import { indexOfName } from "./model-identity.js";

const ROUNDING = 1e-9;

function slackOf(a: number, b: number, margin: number): number {
  return margin * Math.abs(b - a) + 4 * Number.EPSILON * Math.max(Math.abs(a), Math.abs(b));
}

/** The least and the greatest value that `within` accepts. */
export function widenRange([a, b]: Range, margin = 0): Range {
  const slack = slackOf(a, b, margin);
  return [Math.min(a, b) - slack, Math.max(a, b) + slack];
}

/** Whether `value` lies between the ends, in either order, give or take rounding and a share of the range. */
export function within(value: number, [a, b]: Range, margin = 0): boolean {
  const slack = slackOf(a, b, margin);
  return value >= Math.min(a, b) - slack && value <= Math.max(a, b) + slack;
}

/** The length of the step to take when the caller names none: the longest trained for. */
export function defaultStep({ step }: CorrectorInfo): number | undefined {
  return step && Math.max(Math.abs(step[0]), Math.abs(step[1]));
}

/** Whether N was trained for the signed step `h`. Any step passes when the trained ones are unknown. */
export function stepIsTrained({ step }: CorrectorInfo, h: number): boolean {
  if (!step) return true;
  const slack = ROUNDING * Math.abs(h);
  return h >= Math.min(step[0], step[1]) - slack && h <= Math.max(step[0], step[1]) + slack;
}

function readsTime(info: CorrectorInfo, problem: Problem): boolean {
  return parseInputs(info.inputs, problem).some(({ kind }) => ["t", "t+dt", "sin", "cos"].includes(kind));
}

/** The longest span that counts as validated on this range of time. */
export function validatedLength([from, to]: Range): number {
  return Math.abs(to - from) * (1 + ROUNDING);
}

/** Whether the solve is no longer than those that the corrector was validated on. */
export function spanIsValidated(time: Range, problem: Pick<Problem, "t0" | "t1">): boolean {
  return Math.abs(problem.t1 - problem.t0) <= validatedLength(time);
}

/**
 * Whether this start time and signed step are among those that validation drew from. For as long as the validated span,
 * validation then vouches for every member whose start and parameters lie in `info.ranges`, and only its finiteness is
 * left to check.
 */
export function isValidatedRun(info: CorrectorInfo, problem: Problem, h: number): boolean {
  const { ranges, validation } = info;
  if (!ranges?.starts || !validation || !Number.isFinite(validation.max) || !stepIsTrained(info, h)) return false;
  if (problem.t0 === ranges.time[0]) return true;
  return problem.autonomous === true && !readsTime(info, problem);
}

/** The varied parameters, with their positions in the problem's `p`. */
export function variedParams(info: CorrectorInfo, problem: Problem): { name: string; index: number; range: Range }[] {
  const names = Object.keys(problem.params);
  return Object.entries(info.ranges?.params ?? {}).map(([name, range]) => ({
    name,
    index: indexOfName(names, name),
    range,
  }));
}

/** Whether the problem's own start and parameters lie in the ranges that validation drew from. */
export function startIsValidated(info: CorrectorInfo, problem: Problem): boolean {
  const p = paramValues(problem);
  return (
    info.ranges?.starts?.every((range, i) => within(problem.y0[i], range)) === true &&
    variedParams(info, problem).every(({ index, range }) => within(p[index], range))
  );
}

/** The times that N is confined to, if it reads the time itself. */
export function trainedTimes(info: CorrectorInfo, problem: Problem): Range | undefined {
  const layout = parseInputs([...info.inputs, ...(info.coverage?.inputs ?? [])], problem);
  return layout.some(({ kind }) => kind === "t" || kind === "t+dt") ? info.ranges?.time : undefined;
}

/**
 * Equations that ignored t during training, so that N does not read it, may start to depend on it later. This gives a
 * test of whether they are, over one step, what they were then. There is none where that goes without saying.
 */
export function sameEquationsTest(info: CorrectorInfo, problem: Problem): CoverageTest | undefined {
  const trained = info.ranges?.time;
  if (!trained || problem.autonomous === true || readsTime(info, problem)) return undefined;
  const [then, now] = [0, 1].map(() => new Float64Array(problem.y0.length));
  return (t, y, p, h = 0) => {
    if (within(t, trained) && within(t + h, trained)) return true;
    const [state, params] = [Float64Array.from(y), Float64Array.from(p)];
    problem.f((trained[0] + trained[1]) / 2, state, then, params);
    return [0, 0.25, 0.5, 0.75, 1].every((share) => {
      problem.f(t + share * h, state, now, params);
      return now.every((value, i) => value === then[i]);
    });
  };
}

/** Whether training covered a step from this time, state and parameters. Give `h` to have its end time checked too. */
export type CoverageTest = (t: number, y: ArrayLike<number>, p: ArrayLike<number>, h?: number) => boolean;

/** The guard's check of one step. What the corrector does not record passes. */
export function createCoverageTest(info: CorrectorInfo, problem: Problem): CoverageTest {
  const params = variedParams(info, problem);
  const times = trainedTimes(info, problem);
  const layout = info.coverage ? parseInputs(info.coverage.inputs, problem) : [];
  const covers = info.coverage && pointTest(info.coverage);
  const point = new Float64Array(layout.length);
  const hasSameEquations = sameEquationsTest(info, problem);
  return (t, y, p, h = 0) => {
    for (let k = 0; k < params.length; k++) if (!within(p[params[k].index], params[k].range)) return false;
    if (times && !(within(t, times, BOX_MARGIN) && within(t + h, times, BOX_MARGIN))) return false;
    if (hasSameEquations?.(t, y, p, h) === false) return false;
    if (!covers) return true;
    writeInputs(layout, t, h, y, y, p, point);
    return covers(point);
  };
}
