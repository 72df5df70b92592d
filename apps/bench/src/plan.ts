import type { InstalledPeers } from "./contenders/installed-peers.js";
import { type BenchProblem, wideProblems } from "./problems.js";
import type { Entry, Results } from "./results.js";

export const TOLERANCES = [1e-3, 1e-4, 1e-6];
export const HEADLINE_TOLERANCE = 1e-4;
export const TAYLOR_TOLERANCES = [1e-4, 1e-6, 1e-9];
export const SINGLE_SOLVE_TOLERANCES = [1e-6, 1e-9];

/** A kernel is tuned to this share of the tolerance, since it must meet it on fresh members too. Peers need not. */
export const KERNEL_MARGIN = 0.85;

export function searchedTolerances(problem: BenchProblem): number[] {
  return TOLERANCES.filter((tolerance) => tolerance >= HEADLINE_TOLERANCE || !wideProblems.includes(problem));
}

/** How much is measured. */
export interface Sizes {
  readonly tuningMembers: number;
  /** Fresh members: all of them judge a kernel, and the first few a JavaScript solver. */
  readonly freshMembers: number;
  readonly solverMembers: number;
  readonly rounds: number;
  readonly sliceSeconds: number;
  readonly ensembleMembers: number;
  readonly trainerSeconds: number;
  /** Of the default corrector, each in a new process. */
  readonly trainings: number;
  /** What one thread is to take, where two are compared with it. */
  readonly scalingSeconds: number;
  /** The most accurate solves that a polynomial is fitted to. */
  readonly polynomialSolves: number;
}

export const FULL: Sizes = {
  tuningMembers: 100,
  freshMembers: 2048,
  solverMembers: 100,
  rounds: 9,
  sliceSeconds: 0.012,
  ensembleMembers: 1e6,
  trainerSeconds: 20,
  trainings: 3,
  scalingSeconds: 2,
  polynomialSolves: 4096,
};
export const QUICK: Sizes = {
  tuningMembers: 8,
  freshMembers: 64,
  solverMembers: 8,
  rounds: 1,
  sliceSeconds: 0.002,
  ensembleMembers: 2e4,
  trainerSeconds: 2,
  trainings: 1,
  scalingSeconds: 0.1,
  polynomialSolves: 256,
};

/** What a section works with. It fills its part of `results`, and skips what is there already. */
export interface Plan {
  readonly results: Results;
  readonly problems: readonly BenchProblem[];
  readonly stiffProblems: readonly BenchProblem[];
  readonly sizes: Sizes;
  readonly folder: string;
  readonly peers: InstalledPeers;
  /** Runs one piece of work and saves the results. A failure is reported, and does not cost the rest of a long run. */
  attempt(what: string, work: () => Promise<void>): Promise<void>;
}

/** Fills in the races that are missing, and saves the results after each. */
export async function raceEach(
  plan: Plan,
  section: string,
  problems: readonly BenchProblem[],
  races: Record<string, readonly Entry[]>,
  race: (problem: BenchProblem) => Promise<Entry[]>,
): Promise<void> {
  for (const problem of problems) {
    if (races[problem.name]) continue;
    await plan.attempt(`${section} ${problem.name}`, async () => {
      races[problem.name] = await race(problem);
    });
  }
}
