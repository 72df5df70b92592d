import { NPM_PEERS, OUR_PACKAGE } from "../contenders/javascript-solvers.js";
import {
  CLASSICAL_KERNEL,
  CORRECTOR,
  type Entry,
  NATIVE_CORRECTOR,
  NATIVE_KERNEL,
  type Results,
  SHORT_SEARCH,
  searchKey,
  shortSearchKey,
} from "../results.js";

function fastest(entries: readonly Entry[]): Entry | undefined {
  return entries.toSorted((a, b) => a.seconds - b.seconds)[0];
}

/** A peer counts with the setting that tuning gave it, even where fresh members put its error a little higher. */
export function fastestPeer(entries: readonly Entry[]): Entry | undefined {
  return fastest(entries.filter(({ solver }) => NPM_PEERS.includes(solver)));
}

export function fastestOf(entries: readonly Entry[], solver: string): Entry | undefined {
  return fastest(entries.filter((entry) => entry.solver === solver));
}

/** A 99th percentile of 100 members is noisy, so a tuned setting may be this far over its tolerance on fresh ones. */
const SAMPLING_SLACK = 2;

export function nearlyMeetsTolerance({ error, tolerance }: Entry): boolean {
  return error.p99 <= SAMPLING_SLACK * tolerance;
}

/** The fastest setting of `solve`, leaving out any that is fast only because it is less accurate. */
export function bestOwnSetting(entries: readonly Entry[]): Entry | undefined {
  return fastestOf(entries.filter(nearlyMeetsTolerance), OUR_PACKAGE);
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

/** The usual search on WebAssembly, its choice in native code, or the search with the smaller budget. */
export type Route = "simd" | "native" | "short";

export function compare(results: Results, problem: string, tolerance: number, route: Route = "simd"): Comparison {
  const entries = entriesAt(results, problem, tolerance);
  const choice = results.search[route === "short" ? shortSearchKey(problem) : searchKey(problem, tolerance)];
  const isCorrected = choice?.recommended === "corrector";
  const peer = fastestPeer(entries);
  const classical = fastestOf(entries, route === "native" ? NATIVE_KERNEL : CLASSICAL_KERNEL);
  const found = fastestOf(entries, { simd: CORRECTOR, native: NATIVE_CORRECTOR, short: SHORT_SEARCH }[route]);
  const corrector = route === "short" && !isCorrected ? undefined : found;
  return {
    peer,
    classical,
    corrector,
    recommended: isCorrected || route === "short" ? found : classical,
    compilerGain: speedup(peer, classical),
    networkGain: meetsTolerance(corrector) ? speedup(classical, corrector) : Number.NaN,
  };
}
