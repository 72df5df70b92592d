import { OUR_PACKAGE } from "../contenders/javascript-solvers.js";
import { SCIPY } from "../contenders/start-contender.js";
import { CLASSICAL_KERNEL, CORRECTOR, type Entry, type Results, searchKey } from "../results.js";

const NOT_NPM_PEERS = [OUR_PACKAGE, SCIPY, CLASSICAL_KERNEL, CORRECTOR];

export function fastest(entries: readonly Entry[]): Entry | undefined {
  return entries.toSorted((a, b) => a.seconds - b.seconds)[0];
}

/** A peer counts with the setting that tuning gave it, even where fresh members put its error a little higher. */
export function fastestPeer(entries: readonly Entry[]): Entry | undefined {
  return fastest(entries.filter(({ solver }) => !NOT_NPM_PEERS.includes(solver)));
}

export function fastestOf(entries: readonly Entry[], solver: string): Entry | undefined {
  return fastest(entries.filter((entry) => entry.solver === solver));
}

/** A 99th percentile of 100 members is noisy, so a tuned setting may be this far over its tolerance on fresh ones. */
const SAMPLING_SLACK = 2;

/** The fastest setting of `solve`, leaving out any that is fast only because it is less accurate. */
export function bestOwnSetting(entries: readonly Entry[]): Entry | undefined {
  const accurate = entries.filter(({ error, tolerance }) => error.p99 <= SAMPLING_SLACK * tolerance);
  return fastestOf(accurate, OUR_PACKAGE);
}

export function meetsTolerance(entry: Entry | undefined): boolean {
  return entry !== undefined && entry.error.p99 <= entry.tolerance;
}

/** The fastest of a kernel's settings that met the tolerance on fresh members, or else the fastest of all. */
export function fastestAccurate(entries: readonly Entry[], solver: string): Entry | undefined {
  return fastestOf(entries.filter(meetsTolerance), solver) ?? fastestOf(entries, solver);
}

/** How many times faster `ours` is. NaN where either is missing. */
export function speedup(baseline: Entry | undefined, ours: Entry | undefined): number {
  return baseline && ours ? baseline.seconds / ours.seconds : Number.NaN;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export function entriesAt(results: Results, problem: string, tolerance: number): Entry[] {
  return (results.race[problem] ?? []).filter((entry) => entry.tolerance === tolerance);
}

export interface Comparison {
  readonly peer: Entry | undefined;
  readonly classical: Entry | undefined;
  readonly corrector: Entry | undefined;
  /** What the search chose, whatever the race then showed. */
  readonly recommended: Entry | undefined;
  /** The classical kernel against the peer, and the corrector against that kernel if it meets the tolerance. */
  readonly compilerGain: number;
  readonly networkGain: number;
}

export function compare(results: Results, problem: string, tolerance: number): Comparison {
  const entries = entriesAt(results, problem, tolerance);
  const peer = fastestPeer(entries);
  const classical = fastestOf(entries, CLASSICAL_KERNEL);
  const corrector = fastestOf(entries, CORRECTOR);
  return {
    peer,
    classical,
    corrector,
    recommended: results.search[searchKey(problem, tolerance)]?.recommended === "corrector" ? corrector : classical,
    compilerGain: speedup(peer, classical),
    networkGain: meetsTolerance(corrector) ? speedup(classical, corrector) : Number.NaN,
  };
}
