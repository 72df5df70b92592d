import {
  ComputationError,
  defineProblem,
  InputError,
  type Problem,
  type ProblemSpec,
  referenceSolve,
  type Solution,
} from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import {
  createRandom,
  type Distributions,
  type ErrorSummary,
  type Located,
  type Range,
  resolveVary,
  summarizeErrors,
} from "@deep-euler/ode-core/sampling";
import { accurateEngine } from "../drivers/accurate-engine.js";
import { isFailure } from "../drivers/batch.js";
import { canStart } from "../drivers/scalar-engine.js";
import { adaptiveLoop } from "../drivers/step-loop.js";
import { checkWhole, problemOfMember, resolveMembers } from "../ensemble/members.js";
import { limits } from "../limits.js";
import { type CompiledEnsemble, checkTimes } from "../solver/compile-ensemble.js";
import { memberModel, Solver } from "../solver/solver.js";

export interface ReferenceSetOptions {
  readonly vary: Distributions;
  /** Default 960. */
  readonly count?: number;
  /** The members are those that `solveEnsemble` draws first with this seed. */
  readonly seed?: number;
  /** Where errors are measured. Default: the end time, which is all that an ensemble saves. */
  readonly times?: ArrayLike<number>;
  /** Default 1e-12. */
  readonly rtol?: number;
}

/** Members and their accurate solutions, against which any kernel's error can be measured. */
export interface ReferenceSet {
  readonly names: readonly string[];
  readonly inputs: Float64Array;
  readonly count: number;
  readonly times: Float64Array;
  /** [time][member][state] */
  readonly states: Float64Array;
  /** Each state's largest magnitude over the whole trajectories. */
  readonly scales: Float64Array;
}

/** Trajectories that are looked at for the scales, and where. A peak that is missed makes errors seem larger. */
const SCALE_MEMBERS = 32;
const SCALE_TIMES = 200;
/** On a costly model, fewer are looked at: as many as take this many calls of `f` times states. */
const SCALE_VALUES = 2e6;
const SCALE_RTOL = 1e-4;
/** For a set of which only the scales are wanted. */
const ROUGH_RTOL = 1e-6;
const MOST_CORNERS = 32;

function widen(scales: Float64Array, rows: ArrayLike<number>): void {
  for (let i = 0; i < rows.length; i++)
    scales[i % scales.length] = Math.max(scales[i % scales.length], Math.abs(rows[i]));
}

/** Widens `scales` to hold a rough solve of one member, if that can start. */
function widenBySolve(scales: Float64Array, member: Problem): Solution | undefined {
  if (!canStart(member)) return undefined;
  const { t0, t1 } = member;
  const tEval = Float64Array.from({ length: SCALE_TIMES }, (_, k) => t0 + ((t1 - t0) * k) / SCALE_TIMES);
  const solution = referenceSolve(member, { rtol: SCALE_RTOL, tEval });
  for (const row of [...solution.y, ...solution.events.map((event) => event.y)]) widen(scales, row);
  return solution;
}

function surveyScales(problem: Problem, places: readonly Located[], inputs: Float64Array, count: number): Float64Array {
  const scales = new Float64Array(problem.y0.length);
  for (let m = 0, values = 0; m < Math.min(count, SCALE_MEMBERS) && values < SCALE_VALUES; m++) {
    const solution = widenBySolve(scales, problemOfMember(problem, places, inputs.subarray(m * places.length)));
    values += (solution?.stats.evaluations ?? 0) * scales.length;
  }
  return scales;
}

/** The first member that a seed draws, and the size of each of its states. It throws if that member has no solution. */
export function surveyFirstMember(
  problem: Problem,
  { vary, seed }: ReferenceSetOptions,
): { member: Problem; scales: Float64Array } {
  const { places, read } = resolveMembers(problem, { vary, count: 1, seed });
  const member = problemOfMember(problem, places, read(0, new Float64Array(places.length)));
  const scales = new Float64Array(problem.y0.length);
  // A kernel would take longer to compile than this one solve does. Only a failure needs its second opinion.
  const solution = widenBySolve(scales, member);
  if (!solution?.success)
    return { member, scales: solveReferences(problem, { vary, seed, count: 1, rtol: ROUGH_RTOL }, false).set.scales };
  widen(scales, solution.end.y);
  return { member, scales: scales.map((size) => size || 1) };
}

/** A row for each corner of the ranges, or with many ranges, for a seeded choice of the corners. */
function cornerInputs(ranges: readonly Range[], seed: number): Float64Array {
  const random = createRandom(seed, "corners");
  const areAll = 2 ** ranges.length <= MOST_CORNERS;
  const corner = (_: unknown, k: number): number[] =>
    ranges.map((range, i) => range[areAll ? (k >> i) & 1 : random.integer(2)]);
  return Float64Array.from(Array.from({ length: areAll ? 2 ** ranges.length : MOST_CORNERS }, corner).flat());
}

/** A set, and if asked, another of the members at the corners of the ranges. That is empty if one has no solution. */
export function solveReferences(
  problem: Problem,
  options: ReferenceSetOptions,
  withCorners: boolean,
): { set: ReferenceSet; corners: ReferenceSet } {
  const { t0, t1, y0 } = problem;
  const { vary, count = 960, seed, rtol = 1e-12 } = options;
  if (!(rtol >= 1e-14 && rtol <= 1e-3))
    throw new InputError(`The \`rtol\` of a reference set must lie between 1e-14 and 1e-3, not ${rtol}.`);
  const { places, read } = resolveMembers(problem, { vary, count, seed });
  checkTimes(problem, options.times ?? [t1]);
  const times = Float64Array.from(options.times ?? [t1]);
  checkWhole(
    "`count` times the numbers of times and states",
    count * times.length * y0.length,
    1,
    limits.trajectoryValues,
  );
  const drawn = read(0, new Float64Array(count * places.length));

  const sizes = surveyScales(problem, places, drawn, count);
  const typical = problemOfMember(problem, places, drawn);
  const engine = accurateEngine(
    memberModel(problem, places),
    {
      rtol,
      sizes: sizes.slice(),
      allowKernel: true,
    },
    typical,
  );
  const solver = new Solver(problem, places, adaptiveLoop(engine));
  const solve = (inputs: Float64Array): { states: Float64Array; starts: Float64Array; failed: number } => {
    const members = inputs.length / places.length;
    const [y, statuses] = [new Float64Array(members * y0.length), new Uint8Array(members)];
    const states = new Float64Array(times.length * y.length);
    solver.start(inputs, members, y, statuses);
    const starts = y.slice();
    Array.from(solver.advance(inputs, members, y, statuses, [t0, t1], { times, out: states }));
    return { states, starts, failed: statuses.findIndex(isFailure) };
  };
  const { states, starts, failed } = solve(drawn);
  if (failed >= 0) {
    const member = places.map(({ name }, i) => `${name} = ${drawn[failed * places.length + i]}`).join(", ");
    throw new ComputationError(
      `An accurate solve with ${member} does not reach t = ${t1}. Narrow \`vary\`, or shorten the span.`,
    );
  }
  widen(sizes, starts);
  widen(sizes, states);
  const scales = sizes.map((size) => size || 1);
  const set = { names: places.map(({ name }) => name), inputs: drawn, count, times, states, scales };
  if (!withCorners) return { set, corners: firstMembers(set, 0) };
  const inputs = cornerInputs(
    resolveVary(problem, vary).map(({ range }) => range),
    seed ?? 0,
  );
  const solved = solve(inputs);
  const corners = {
    ...set,
    inputs,
    count: inputs.length / places.length,
    states: solved.states,
    scales: scales.slice(),
  };
  if (solved.failed >= 0) return { set, corners: firstMembers(set, 0) };
  widen(corners.scales, solved.states);
  return { set, corners };
}

export async function createReferenceSet(spec: ProblemSpec, options: ReferenceSetOptions): Promise<ReferenceSet> {
  checkOptions("createReferenceSet", options, ["vary", "count", "seed", "times", "rtol"]);
  return solveReferences(defineProblem(spec), options, false).set;
}

export function firstMembers(set: ReferenceSet, count: number): ReferenceSet {
  const size = set.scales.length;
  const states = new Float64Array(set.times.length * count * size);
  for (let k = 0; k < set.times.length; k++) {
    states.set(set.states.subarray(k * set.count * size, (k * set.count + count) * size), k * count * size);
  }
  return { ...set, count, states };
}

/** The error of each member's trajectory over the set's times. That of a failed member is infinite. */
export function measureError(kernel: CompiledEnsemble, set: ReferenceSet): ErrorSummary {
  return summarizeErrors(memberErrors(kernel, set));
}

export function memberErrors(kernel: CompiledEnsemble, set: ReferenceSet): Float64Array {
  const { inputs, count, times, states, scales } = set;
  if (String(kernel.names) !== String(set.names) || kernel.states.length !== scales.length) {
    throw new InputError(
      `The kernel varies ${kernel.names.join(", ")} and the reference set ${set.names.join(", ")}. Make both for one problem, with the names in one order.`,
    );
  }
  const out = new Float64Array(states.length);
  kernel.trajectories(inputs, count, times, out, new Uint8Array(count));
  const errors = new Float64Array(count);
  for (let at = 0; at < out.length; ) {
    for (let member = 0; member < count; member++) {
      for (let i = 0; i < scales.length; i++, at++) {
        errors[member] = Math.max(errors[member], Math.abs(out[at] - states[at]) / scales[i]);
      }
    }
  }
  return errors;
}
