import { describeBase, type TrainedRanges } from "@deep-euler/deep-stepper";
import {
  ComputationError,
  defineProblem,
  fixedGrid,
  getMethod,
  InputError,
  type Problem,
  type ProblemSpec,
  referenceSolve,
  rosenbrock,
  type Stepper,
  solve,
  tsit5,
} from "@deep-euler/ode-core";
import { createRandom, drawProblem, type Range, resolveVary, type Vary } from "@deep-euler/ode-core/sampling";
import type { DatasetInfo } from "../dataset.js";
import { referenceLimits } from "../limits.js";
import { attempt, chooseReferenceMethod, type ReferenceMethod } from "./reference-method.js";

export interface FamilyOptions {
  /** Ranges of starts and parameters. Without any, the family is the problem's own trajectory. */
  readonly vary?: Vary;
  /** Default euler. */
  readonly base?: string | Stepper;
  /** One step size or a range of them, whose sign is ignored. By default one that suits the solutions' time scale. */
  readonly step?: number | Range;
  readonly seed?: number;
}

/** The solves that a corrector is for, checked and with defaults filled in. */
export interface Family {
  readonly problem: Problem;
  /** With the names as the problem spells them. */
  readonly vary: Vary;
  /** Whether any range is more than a point. */
  readonly varies: boolean;
  readonly base: Stepper;
  /** Negative for backward time. */
  readonly step: Range;
  readonly ranges: TrainedRanges;
  readonly seed: number;
  readonly reference: ReferenceMethod;
}

const PILOTS = 8;
/** At this tolerance tsit5 takes some ten steps for an oscillation, which a small network can match with one stage. */
const TIME_SCALE_TOLERANCE = 1e-4;
const DEFAULT_STEP_COUNTS: Range = [10, 2000];
const ROUND_FACTORS = [1, 2, 2.5, 5];

/** A round step near the mean step of an adaptive solve, and one that divides the span. */
function defaultStep(pilots: readonly Problem[], base: Stepper): number {
  const [least, most] = DEFAULT_STEP_COUNTS;
  const counts = pilots.flatMap((pilot) => {
    const atol = 1e-2 * TIME_SCALE_TOLERANCE * (pilot.y0.reduce((size, y) => Math.max(size, Math.abs(y)), 0) || 1);
    const method = base === rosenbrock ? base : tsit5;
    const options = { method, rtol: TIME_SCALE_TOLERANCE, atol, maxSteps: 2 * most, save: "end" } as const;
    return attempt(() => solve(pilot, options))?.stats.steps ?? [];
  });
  const mean = counts.length > 0 ? counts.reduce((sum, count) => sum + count) / counts.length : most;
  const span = Math.abs(pilots[0].t1 - pilots[0].t0);
  const count = Math.round(Math.max(least, Math.min(most, mean)));
  const power = Math.floor(Math.log10(span / count));
  const miss = (step: number): number => Math.abs(Math.log((step * count) / span));
  const round = [power, power + 1]
    .flatMap((exponent) => ROUND_FACTORS.map((factor) => Number(`${factor}e${exponent}`)))
    .filter((step) => miss(step) < 0.5 && fixedGrid(0, span, step).remainder === 0);
  return round.sort((a, b) => miss(a) - miss(b))[0] ?? span / count;
}

function checkStep(step: number | Range, problem: Problem): Range {
  const ends = typeof step === "number" ? [step, step] : step;
  if (!Array.isArray(ends) || ends.length !== 2 || !ends.every(Number.isFinite) || !(ends[0] * ends[1] > 0)) {
    throw new InputError(`\`step\` must be a positive number or a range of two, not ${String(step)}.`);
  }
  const { t0, t1 } = problem;
  if (ends[0] < 0 && t1 > t0)
    throw new InputError(`\`step\` is ${String(step)}, but time runs forward. Drop the sign.`);
  if (ends[0] > ends[1] && ends[0] > 0) {
    throw new InputError(`\`step\` runs from ${ends[0]} down to ${ends[1]}. Put the lower end first.`);
  }
  const [shortest, longest] = ends.map(Math.abs).sort((a, b) => a - b);
  if (fixedGrid(t0, t1, longest).steps === 0) {
    throw new InputError(`A \`step\` of ${longest} is longer than the span from ${t0} to ${t1}. Use a shorter one.`);
  }
  const { steps } = fixedGrid(t0, t1, shortest);
  if (steps > referenceLimits.steps) {
    throw new InputError(
      `A \`step\` of ${shortest} takes ${steps} steps across the span; the limit for a corrector is ` +
        `${referenceLimits.steps}. Use a longer step or a shorter span.`,
    );
  }
  return t1 > t0 ? [shortest, longest] : [-longest, -shortest];
}

/** The error for a family none of whose members can be solved, with the reason that one of them gives. */
export function unsolvable(member: Problem): ComputationError {
  const { success, message } = referenceSolve(member, { save: "end", rtol: 1e-6 });
  return new ComputationError(
    `No reference solve of ${member.name} gave a sample. ${success ? "" : `${message} `}` +
      "Shorten the span, or narrow `vary` to solutions that exist over all of it.",
  );
}

export function defineFamily(spec: ProblemSpec, options: FamilyOptions): Family {
  const problem = defineProblem(spec);
  const { seed = 0 } = options;
  if (!Number.isSafeInteger(seed)) throw new InputError(`\`seed\` must be a whole number, not ${seed}.`);
  if (problem.t0 === problem.t1) {
    throw new InputError(`The span starts and ends at ${problem.t0}, so it has no step to learn. Set the end time.`);
  }
  const varied = resolveVary(problem, options.vary ?? {});
  const vary = Object.fromEntries(varied.map(({ name, range }) => [name, range]));
  const varies = varied.some(({ range }) => range[0] < range[1]);
  const base = getMethod(options.base ?? "euler");
  const given = options.step === undefined ? undefined : checkStep(options.step, problem);
  // The same pilots for every seed keep the default step a property of the problem.
  const random = createRandom(0, "pilots");
  const pilots = Array.from({ length: varies ? PILOTS : 1 }, () => drawProblem(problem, vary, random));
  const rangeOf = (index: number): Range | undefined =>
    varied.find((entry) => entry.kind === "state" && entry.index === index)?.range;
  return {
    problem,
    vary,
    varies,
    base,
    step: given ?? checkStep(defaultStep(pilots, base), problem),
    ranges: {
      time: [problem.t0, problem.t1],
      starts: Array.from(problem.y0, (start, index) => rangeOf(index) ?? [start, start]),
      params: Object.fromEntries(varied.flatMap(({ kind, name, range }) => (kind === "param" ? [[name, range]] : []))),
    },
    seed,
    reference: chooseReferenceMethod(pilots),
  };
}

export function describeFamily({ base, step, ranges, seed }: Family, model: DatasetInfo["model"]): DatasetInfo {
  return { source: "reference", base: describeBase(base), model, step, ranges, seed };
}
