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
  type Stepper,
} from "@deep-euler/ode-core";
import {
  createRandom,
  type Distribution,
  type Distributions,
  drawProblem,
  loguniform,
  type Range,
  resolveVary,
  type Varied,
  type Vary,
} from "@deep-euler/ode-core/sampling";
import type { DatasetInfo } from "../dataset.js";
import { referenceLimits } from "../limits.js";
import { defaultStep } from "./default-step.js";
import { chooseReferenceMethod, type ReferenceMethod } from "./reference-method.js";
import { type DealtStarts, dealStarts, type StartRows } from "./start-rows.js";

export interface FamilyOptions {
  /**
   * Ranges of starts and parameters, or distributions, whose central 99.9% is covered. Without any, the family is the
   * problem's own trajectory.
   */
  readonly vary?: Distributions;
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
  /** How members are drawn: evenly over the ranges, or over their logarithms, so that no part goes untested. */
  readonly draws: Distributions;
  /** The members themselves, if the user lists them. `vary` is then only the box around them. */
  readonly starts?: DealtStarts;
  /** A few members, the same for every seed, so that what is chosen by them is a property of the problem. */
  readonly pilots: readonly Problem[];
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

function evenDraw({ range, distribution }: Varied): Distribution {
  const logarithmic = distribution && "kind" in distribution && distribution.kind !== "normal";
  return logarithmic ? loguniform(...range) : range;
}

function refuseSignals({ schedule = [], params }: Problem): void {
  const signal = schedule.flatMap(({ signals = [] }) => signals)[0];
  if (!signal) return;
  const name = Object.keys(params)[signal.param];
  throw new InputError(
    `The problem's \`schedule\` changes ${name} during a solve, which training cannot follow. ` +
      `Train without that signal, with the range of ${name} in \`vary\`.`,
  );
}

/** The same solves, for another base method and length of step. */
export function redesign(family: Family, base: Stepper, step: number | Range): Family {
  return { ...family, base, step: checkStep(step, family.problem) };
}

export function defineFamily(spec: ProblemSpec, options: FamilyOptions & { readonly starts?: StartRows }): Family {
  const problem = defineProblem(spec);
  const { seed = 0 } = options;
  if (!Number.isSafeInteger(seed)) throw new InputError(`\`seed\` must be a whole number, not ${seed}.`);
  if (problem.t0 === problem.t1) {
    throw new InputError(`The span starts and ends at ${problem.t0}, so it has no step to learn. Set the end time.`);
  }
  refuseSignals(problem);
  if (options.starts !== undefined && Object.keys(options.vary ?? {}).length > 0) {
    throw new InputError("`vary` draws starts, but `starts` lists them. Leave out one of the two.");
  }
  const starts = options.starts === undefined ? undefined : dealStarts(problem, options.starts, seed);
  const varied = resolveVary(problem, starts?.box ?? options.vary ?? {});
  const draws = Object.fromEntries(varied.map((entry) => [entry.name, evenDraw(entry)]));
  const vary = Object.fromEntries(varied.map(({ name, range }) => [name, range]));
  const varies = varied.some(({ range }) => range[0] < range[1]);
  const base = getMethod(options.base ?? "euler");
  if (base.alternatives) {
    throw new InputError(
      "Samples are for one `base`, and only training can choose it. Name a method, such as euler or hold.",
    );
  }
  const given = options.step === undefined ? undefined : checkStep(options.step, problem);
  const random = createRandom(0, "pilots");
  const pilots = Array.from(
    { length: varies ? PILOTS : 1 },
    (_, k) => starts?.member("fit", k) ?? drawProblem(problem, draws, random),
  );
  const rangeOf = (index: number): Range | undefined =>
    varied.find((entry) => entry.kind === "state" && entry.index === index)?.range;
  return {
    problem,
    vary,
    draws,
    starts,
    pilots,
    varies,
    base,
    step: given ?? checkStep(defaultStep(pilots, base), problem),
    ranges: {
      time: [problem.t0, problem.t1],
      // The guard trusts every start in these ranges, and a list fills little of its box.
      ...(!starts && { starts: Array.from(problem.y0, (start, index): Range => rangeOf(index) ?? [start, start]) }),
      params: Object.fromEntries(varied.flatMap(({ kind, name, range }) => (kind === "param" ? [[name, range]] : []))),
    },
    seed,
    reference: chooseReferenceMethod(pilots),
  };
}

export function describeFamily({ base, step, ranges, seed }: Family, model: DatasetInfo["model"]): DatasetInfo {
  return { source: "reference", base: describeBase(base), model, step, ranges, seed };
}
