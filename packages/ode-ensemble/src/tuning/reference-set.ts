import {
  ComputationError,
  defineProblem,
  InputError,
  type Problem,
  type ProblemSpec,
  referenceSolve,
} from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { type ErrorSummary, type Located, summarizeErrors, type Vary } from "@deep-euler/ode-core/sampling";
import { accurateEngine } from "../drivers/accurate-engine.js";
import { isFailure } from "../drivers/batch.js";
import { adaptiveMover } from "../drivers/movers.js";
import { canStart } from "../drivers/scalar-engine.js";
import { checkWhole, problemOfMember, resolveMembers } from "../ensemble/members.js";
import { limits } from "../limits.js";
import { type CompiledEnsemble, checkTimes } from "../solver/compile-ensemble.js";
import { memberModel, Solver } from "../solver/solver.js";

export interface ReferenceSetOptions {
  readonly vary: Vary;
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

function widen(scales: Float64Array, rows: ArrayLike<number>): void {
  for (let i = 0; i < rows.length; i++)
    scales[i % scales.length] = Math.max(scales[i % scales.length], Math.abs(rows[i]));
}

function surveyScales(problem: Problem, places: readonly Located[], inputs: Float64Array, count: number): Float64Array {
  const { t0, t1, y0 } = problem;
  const scales = new Float64Array(y0.length);
  const tEval = Float64Array.from({ length: SCALE_TIMES }, (_, k) => t0 + ((t1 - t0) * k) / SCALE_TIMES);
  for (let m = 0; m < Math.min(count, SCALE_MEMBERS); m++) {
    const member = problemOfMember(problem, places, inputs.subarray(m * places.length));
    if (canStart(member)) for (const row of referenceSolve(member, { rtol: 1e-4, tEval }).y) widen(scales, row);
  }
  return scales;
}

export async function createReferenceSet(spec: ProblemSpec, options: ReferenceSetOptions): Promise<ReferenceSet> {
  checkOptions("createReferenceSet", options, ["vary", "count", "seed", "times", "rtol"]);
  const problem = defineProblem(spec);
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
  const inputs = read(0, new Float64Array(count * places.length));

  const scales = surveyScales(problem, places, inputs, count);
  const engine = accurateEngine(memberModel(problem, places), { rtol, sizes: scales, allowKernel: true });
  const solver = new Solver(problem, places, adaptiveMover(engine));
  const [y, statuses] = [new Float64Array(count * y0.length), new Uint8Array(count)];
  const states = new Float64Array(times.length * y.length);
  solver.start(inputs, count, y, statuses);
  widen(scales, y);
  Array.from(solver.advance(inputs, count, y, statuses, [t0, t1], { times, out: states }));
  const failed = statuses.findIndex(isFailure);
  if (failed >= 0) {
    const member = places.map(({ name }, i) => `${name} = ${inputs[failed * places.length + i]}`).join(", ");
    throw new ComputationError(
      `An accurate solve with ${member} does not reach t = ${t1}. Narrow \`vary\`, or shorten the span.`,
    );
  }
  widen(scales, states);
  return {
    names: places.map(({ name }) => name),
    inputs,
    count,
    times,
    states,
    scales: scales.map((scale) => scale || 1),
  };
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
  return summarizeErrors(errors);
}
