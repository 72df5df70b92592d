import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ErrorSummary } from "@deep-euler/ode-core/sampling";
import type { Timing } from "./measure/interleave.js";

export interface Settings {
  readonly seed: number;
  /** Seconds of search at the headline tolerance, and at the others and in the short search. */
  readonly budget: number;
  readonly otherBudget: number;
  /** Few members and rounds, to see that everything runs. Such figures mean nothing. */
  readonly quick: boolean;
}

export interface Machine {
  readonly cpu: string;
  readonly cores: number;
  readonly node: string;
  readonly date: string;
  readonly peers: Readonly<Record<string, string>>;
}

export interface ClassicalChoice {
  readonly method: string;
  readonly step?: number;
  readonly rtol?: number;
  readonly atol?: number;
  readonly precision: "float32" | "float64";
}

/** Only the options, without what was measured in tuning. */
export function classicalChoice({ method, step, rtol, atol, precision }: ClassicalChoice): ClassicalChoice {
  return { method, step, rtol, atol, precision };
}

export interface SearchRecord {
  readonly recommended: "corrector" | "classical";
  readonly classical: ClassicalChoice;
  /** The best corrector found, whether or not it is recommended. */
  readonly corrector?: { readonly file: string; readonly precision: "float32" | "float64" };
  readonly seconds: number;
  readonly verdict: string;
}

/** One solver at the setting that it needs for one tolerance, measured on fresh members. */
export interface Entry extends Timing {
  /** A package's name, or one of the names below. */
  readonly solver: string;
  readonly variant: string;
  readonly setting?: number;
  readonly tolerance: number;
  readonly error: ErrorSummary;
  readonly members: number;
  readonly precision?: "float32" | "float64";
  /** What it took to make a polynomial. */
  readonly setup?: { readonly solves: number; readonly seconds: number };
}

export interface DefaultCorrectorResult {
  /** Medians over new processes, of the training and of the whole command. */
  readonly trainSeconds: number;
  readonly wallSeconds: number;
  readonly entries: readonly Entry[];
}

export interface BackendResult extends Partial<Timing> {
  readonly name: string;
  readonly error?: ErrorSummary;
  /** Why it could not run. */
  readonly unavailable?: string;
}

export interface TrainerResult {
  readonly name: string;
  readonly network: string;
  readonly seconds: number;
  readonly error: ErrorSummary;
  readonly cancelled: boolean;
}

export interface GuardResult {
  readonly guarded: Timing;
  readonly unguarded: Timing;
  readonly inside: { readonly members: number; readonly fallbacks: number };
  readonly outside: Timing & { readonly members: number; readonly fallbacks: number; readonly error: ErrorSummary };
}

export interface CommandResult {
  readonly members: number;
  readonly threads: number;
  readonly solveSeconds: number;
  readonly wallSeconds: number;
  readonly peakMegabytes: number;
}

/** Multiply-adds a second. */
export interface PeakResult {
  readonly backend: string;
  readonly float32: number;
  readonly float64: number;
  /** Correctors' kernels, timed in turn with the peak. */
  readonly kernels: readonly {
    readonly title: string;
    readonly precision: "float32" | "float64";
    readonly rate: number;
  }[];
}

/** Solvers of several problems, with the versions of the peers that took part. */
export interface PeerRaces {
  readonly peers: Readonly<Record<string, string>>;
  /** By problem. */
  readonly races: Record<string, readonly Entry[]>;
}

/** One ensemble with and without two measures. */
export interface MeasureCost {
  readonly title: string;
  readonly setting: string;
  readonly plain: Timing;
  readonly measured: Timing;
}

export interface NativeResult {
  readonly compiler: string;
  readonly handWritten?: readonly Entry[];
  readonly compiling: readonly {
    readonly title: string;
    readonly states: number;
    readonly runs: readonly { readonly seconds: number; readonly compiled: boolean }[];
  }[];
}

export interface FitEntry {
  readonly solver: string;
  readonly setting: string;
  /** Processor time. */
  readonly seconds: number;
  /** The largest distance of an estimate from the optimum, in standard errors. */
  readonly offset: number;
}

export interface FitGrowth {
  readonly trajectories: number;
  readonly rows: number;
  readonly seconds: number;
  /** The heap and the arrays, at their largest, above what they held before the fit. */
  readonly bytes: number;
}

export interface FittingResult {
  readonly ours: readonly FitEntry[];
  /** For each method, the loosest tolerance that reaches the optimum. */
  readonly scipy: readonly FitEntry[];
  readonly growth: readonly FitGrowth[];
}

export interface Results {
  readonly machine: Machine;
  readonly settings: Settings;
  /** By `searchKey` or `shortSearchKey`. */
  readonly search: Record<string, SearchRecord>;
  /** By problem. */
  readonly race: Record<string, readonly Entry[]>;
  default?: DefaultCorrectorResult;
  backends?: readonly BackendResult[];
  trainers?: readonly TrainerResult[];
  guard?: GuardResult;
  scaling?: readonly CommandResult[];
  /** Classical settings for native code, by `searchKey`. */
  tuned?: Record<string, ClassicalChoice>;
  peak?: readonly PeakResult[];
  native?: NativeResult;
  heyoka?: PeerRaces;
  fitting?: FittingResult;
  stiff?: PeerRaces;
  measures?: readonly MeasureCost[];
  memory?: readonly (CommandResult & { readonly title: string })[];
  /** The cells of a table, of which the first row holds the headings. */
  "reaction-diffusion"?: readonly (readonly string[])[];
}

export const CLASSICAL_KERNEL = "classical kernel";
export const CORRECTOR = "corrector";
export const NATIVE_KERNEL = "native kernel";
export const NATIVE_CORRECTOR = "native corrector";
/** Whichever kernel the search with the smaller budget recommended. */
export const SHORT_SEARCH = "short search";
export const POLYNOMIAL = "polynomial";
export const JAVASCRIPT_ROSENBROCK = "rosenbrock in JavaScript";

export function searchKey(problem: string, tolerance: number): string {
  return `${problem}-${tolerance.toExponential()}`;
}

export function shortSearchKey(problem: string): string {
  return `${problem}-short`;
}

export function readResults(file: string): Results | undefined {
  // JSON has no infinity, and writes a failed solver's error as null.
  return existsSync(file)
    ? JSON.parse(readFileSync(file, "utf8"), (_, value) => value ?? Number.POSITIVE_INFINITY)
    : undefined;
}

export function resultsFile(folder: string): string {
  return join(folder, "results.json");
}

/** Replaces the file in one move, so that an interrupted run can always be resumed. */
export function writeResults(folder: string, results: Results): void {
  mkdirSync(folder, { recursive: true });
  const file = resultsFile(folder);
  writeFileSync(`${file}.new`, `${JSON.stringify(results)}\n`);
  renameSync(`${file}.new`, file);
}
