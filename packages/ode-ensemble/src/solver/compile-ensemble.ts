import { defineProblem, InputError, type Problem, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { type Located, locateName, type Range } from "@deep-euler/ode-core/sampling";
import type { Work } from "../drivers/engines.js";
import { type PreparedSolver, prepareSolver, type SolverFacts } from "./prepare-solver.js";
import type { Snapshots } from "./solver.js";
import { SOLVER_OPTIONS, type SolverOptions, STEP_OPTIONS, type StepOptions } from "./solver-options.js";

export interface CompileOptions extends SolverOptions {
  /** The start values and parameters in which members differ: the columns of `inputs`. */
  readonly varied: readonly string[];
}

/**
 * A solver for members of one problem, to be called any number of times. Arrays hold one row for each member and may
 * be longer than needed. Statuses are positions in `memberStatuses`, and the states of failed members are NaN.
 */
export interface CompiledEnsemble extends SolverFacts {
  /** The varied names, as the problem spells them. */
  readonly names: readonly string[];
  readonly states: readonly string[];
  /** The names of the measures. */
  readonly measures: readonly string[];
  /** Solves over the problem's span. `measures` gets a row of their values for each member. */
  run(inputs: Float64Array, count: number, finals: Float64Array, statuses: Uint8Array, measures?: Float64Array): void;
  /**
   * Solves to the last of `times`, which lie in the span in its order, and writes `out` as [time][member][state].
   * With `measures`, doses or signals, it goes on to the end of the span.
   */
  trajectories(
    inputs: Float64Array,
    count: number,
    times: ArrayLike<number>,
    out: Float64Array,
    statuses: Uint8Array,
    measures?: Float64Array,
  ): void;
  /** Writes the members' start values, and clears their statuses. */
  start(inputs: Float64Array, count: number, states: Float64Array, statuses: Uint8Array): void;
  /** Moves `states` in place. A member that has fallen back stays on the classical method, and one that an event ended stays put. */
  advance(
    inputs: Float64Array,
    count: number,
    states: Float64Array,
    statuses: Uint8Array,
    from: number,
    to: number,
  ): void;
  /** The same compiled code and precision, with these in place of all of its own step options. */
  retune(options: StepOptions): CompiledEnsemble;
}

export function locateNames(problem: Problem, names: readonly string[], option: string): Located[] {
  if (!Array.isArray(names) || names.some((name) => typeof name !== "string")) {
    throw new InputError(`${option} must be a list of names of states and parameters.`);
  }
  const places = names.map((name) => locateName(problem, name));
  const seen = new Set<string>();
  for (const { name, kind, index } of places) {
    if (seen.has(kind + index)) throw new InputError(`${option} has "${name}" twice. Name it once.`);
    seen.add(kind + index);
  }
  return places;
}

function checkRoom(
  name: string,
  array: ArrayLike<number>,
  type: typeof Float64Array | typeof Uint8Array,
  length: number,
): void {
  if (array instanceof type && array.length >= length) return;
  throw new InputError(`\`${name}\` must be a ${type.name} of at least ${length} entries for these members.`);
}

export function checkTimes({ t0, t1 }: Problem, times: ArrayLike<number>): void {
  const direction = t1 < t0 ? -1 : 1;
  const isInOrder = (time: number, k: number): boolean =>
    (time - (k === 0 ? t0 : times[k - 1])) * direction >= 0 && (t1 - time) * direction >= 0;
  if (times?.length > 0 && Array.from(times).every(isInOrder)) return;
  throw new InputError(
    `\`times\` must be a list of one or more times that run from ${t0} towards ${t1}, within that span.`,
  );
}

function finish(work: Work): void {
  for (const pending of work) {
    if (pending) throw new InputError("The backend says that it is synchronous, but its run() gave a promise.");
  }
}

export function exposeSolver(prepared: PreparedSolver): CompiledEnsemble {
  const { solver, backend, fused, precision, warnings } = prepared;
  const { problem, places } = solver;
  const size = problem.y0.length;
  const check = (
    inputs: Float64Array,
    count: number,
    name: string,
    rows: Float64Array,
    statuses: Uint8Array,
    times = 1,
  ): void => {
    if (!Number.isInteger(count) || count < 0) throw new InputError(`\`count\` must be a whole number, not ${count}.`);
    checkRoom("inputs", inputs, Float64Array, count * places.length);
    checkRoom(name, rows, Float64Array, count * size * times);
    checkRoom("statuses", statuses, Uint8Array, count);
  };
  const solve = (
    inputs: Float64Array,
    count: number,
    states: Float64Array,
    statuses: Uint8Array,
    span: Range,
    measures: Float64Array | undefined,
    snapshots?: Snapshots,
  ): void => {
    if (measures !== undefined) checkRoom("measures", measures, Float64Array, count * solver.measures.length);
    solver.start(inputs, count, states, statuses);
    finish(prepared.solverFor(inputs, count).advance(inputs, count, states, statuses, span, snapshots, { measures }));
  };
  return {
    backend,
    fused,
    precision,
    warnings,
    names: places.map(({ name }) => name),
    states: problem.states,
    measures: solver.measures,
    run(inputs, count, finals, statuses, measures) {
      check(inputs, count, "finals", finals, statuses);
      solve(inputs, count, finals, statuses, [problem.t0, problem.t1], measures);
    },
    trajectories(inputs, count, times, out, statuses, measures) {
      checkTimes(problem, times);
      check(inputs, count, "out", out, statuses, times.length);
      // A dose at the end of a span belongs to the next, and would be missing from a row at its time.
      const end = measures || problem.schedule ? problem.t1 : times[times.length - 1];
      solve(inputs, count, new Float64Array(count * size), statuses, [problem.t0, end], measures, { times, out });
    },
    start(inputs, count, states, statuses) {
      check(inputs, count, "states", states, statuses);
      solver.start(inputs, count, states, statuses);
    },
    advance(inputs, count, states, statuses, from, to) {
      check(inputs, count, "states", states, statuses);
      if (!Number.isFinite(to - from)) throw new InputError(`advance needs two finite times, not ${from} and ${to}.`);
      if (problem.schedule && to < from)
        throw new InputError("advance cannot take doses and signals backward in time.");
      finish(prepared.solverFor(inputs, count).advance(inputs, count, states, statuses, [from, to]));
    },
    retune(options) {
      checkOptions("retune", options, STEP_OPTIONS);
      return exposeSolver(prepared.retune(options));
    },
  };
}

/** Compiles a problem and a way to solve it once, for callers that bring their own members. */
export async function compileEnsemble(spec: ProblemSpec, options: CompileOptions): Promise<CompiledEnsemble> {
  checkOptions("compileEnsemble", options, ["varied", ...SOLVER_OPTIONS]);
  const problem = defineProblem(spec);
  const prepared = await prepareSolver(problem, locateNames(problem, options.varied, "`varied`"), options);
  if (prepared.session?.synchronous !== false) return exposeSolver(prepared);
  await prepared.session.dispose();
  throw new InputError(
    `The ${prepared.backend} backend runs asynchronously. Call solveEnsemble in place of compileEnsemble.`,
  );
}
