import type { Corrector } from "@deep-euler/deep-stepper";
import type { Problem } from "@deep-euler/ode-core";
import type { ErrorSummary, Vary } from "@deep-euler/ode-core/sampling";
import {
  type CompiledEnsemble,
  compileEnsemble,
  createReferenceSet,
  measureError,
  type SolverOptions,
  timeKernel,
  tuneClassical,
} from "@deep-euler/ode-ensemble";
import { classicalFlags, describeClassical } from "../describe-classical.js";

export const STARTS = 960;
/** Taking turns spreads any other load on the machine over all solvers. */
const TIMING = { rounds: 5, seconds: 0.02 };
/** A corrector that is worse than this, or diverges, still gets a rival. */
const LOOSEST_TOLERANCE = 0.1;

export interface Entry {
  readonly solver: string;
  readonly error: ErrorSummary;
  readonly secondsPerSolve: number;
}

interface Timed extends Entry {
  readonly kernel: CompiledEnsemble;
  secondsPerSolve: number;
}

export interface Race {
  /** The other solvers that were asked for, in their order. */
  readonly others: readonly Entry[];
  readonly corrected: Entry;
  readonly classical: Entry;
  readonly classicalFlags: readonly string[];
}

export interface RaceOptions {
  readonly vary: Vary;
  readonly seed: number;
  readonly corrector: Corrector;
  readonly name: string;
  /** By name. */
  readonly others?: Readonly<Record<string, SolverOptions>>;
}

/** A corrector against the fastest classical setting at the error that it has, on starts that neither was fitted to. */
export async function race(problem: Problem, { vary, seed, corrector, name, others = {} }: RaceOptions): Promise<Race> {
  const set = await createReferenceSet(problem, { vary, count: STARTS, seed });
  const enter = async (solver: string, options: SolverOptions): Promise<Timed> => {
    const kernel = await compileEnsemble(problem, { varied: set.names, ...options });
    return { solver, kernel, error: measureError(kernel, set), secondsPerSolve: Number.POSITIVE_INFINITY };
  };
  const ours = await enter(name, { corrector });
  const best = await tuneClassical(problem, { vary, tol: Math.min(ours.error.p99, LOOSEST_TOLERANCE), seed: seed + 1 });
  const { method, step, rtol, atol, precision } = best;
  const all = [ours, await enter(describeClassical(best), { method, step, rtol, atol, precision })];
  for (const [solver, options] of Object.entries(others)) all.push(await enter(solver, options));
  for (let round = 0; round < TIMING.rounds; round++) {
    for (const one of all) {
      const seconds = timeKernel(one.kernel, set.inputs, set.count, { seconds: TIMING.seconds });
      one.secondsPerSolve = Math.min(one.secondsPerSolve, seconds);
    }
  }
  const [corrected, classical, ...rest] = all.map(({ kernel: _, ...entry }) => entry);
  return { others: rest, corrected, classical, classicalFlags: classicalFlags(best) };
}

export function entriesOf({ others, corrected, classical }: Race): Entry[] {
  return [...others, corrected, classical];
}
