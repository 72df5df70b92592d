import { ComputationError, checkOptions, defineProblem, InputError, type ProblemSpec } from "@deep-euler/ode-core";
import { type ErrorSummary, summarizeErrors, type Vary } from "@deep-euler/ode-core/sampling";
import { accurateEngine } from "../drivers/accurate-engine.js";
import { FIRST_FAILURE } from "../drivers/batch.js";
import { adaptiveMover } from "../drivers/movers.js";
import { checkWhole, resolveMembers } from "../ensemble/members.js";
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

const RTOL = 1e-12;
/** Times at which the trajectories are looked at for their scales. A peak between two makes errors seem larger. */
const SCALE_TIMES = 64;
const SCALE_MEMBERS = 192;

export async function createReferenceSet(spec: ProblemSpec, options: ReferenceSetOptions): Promise<ReferenceSet> {
  checkOptions("createReferenceSet", options, ["vary", "count", "seed", "times"]);
  const problem = defineProblem(spec);
  const { t0, t1, y0 } = problem;
  const { vary, count = 960, seed } = options;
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

  const solveAt = (stops: Float64Array, members: number, rtol: number, sizes: Float64Array): Float64Array => {
    const engine = accurateEngine(memberModel(problem, places), { rtol, sizes, allowKernel: true });
    const solver = new Solver(problem, places, adaptiveMover(engine));
    const [y, statuses] = [new Float64Array(members * y0.length), new Uint8Array(members)];
    const out = new Float64Array(stops.length * y.length);
    solver.start(inputs, members, y, statuses);
    Array.from(solver.advance(inputs, members, y, statuses, [t0, t1], { times: stops, out }));
    const failed = statuses.findIndex((status) => status >= FIRST_FAILURE);
    if (failed < 0) return out;
    const member = places.map(({ name }, i) => `${name} = ${inputs[failed * places.length + i]}`).join(", ");
    throw new ComputationError(
      `An accurate solve with ${member} does not reach t = ${t1}. Narrow \`vary\`, or shorten the span.`,
    );
  };
  const scales = new Float64Array(y0.length);
  const widen = (rows: Float64Array): void => {
    for (let i = 0; i < rows.length; i++) scales[i % y0.length] = Math.max(scales[i % y0.length], Math.abs(rows[i]));
  };
  const survey = Float64Array.from({ length: SCALE_TIMES }, (_, k) => t0 + ((t1 - t0) * k) / SCALE_TIMES);
  widen(solveAt(survey, Math.min(count, SCALE_MEMBERS), 1e-6, y0.map(Math.abs)));
  const states = solveAt(times, count, RTOL, scales);
  widen(states);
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
