import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ErrorSummary } from "@deep-euler/ode-core/sampling";
import type { Timing } from "./measure/interleave.js";
import type { FittingResult } from "./sections/fitting.js";

export interface Settings {
  readonly seed: number;
  /** Seconds of search at the headline tolerance, and at the others. */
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
  /** A package's name, or "classical kernel" or "corrector". */
  readonly solver: string;
  readonly variant: string;
  readonly setting?: number;
  readonly tolerance: number;
  readonly error: ErrorSummary;
  readonly members: number;
  readonly precision?: "float32" | "float64";
}

export interface DefaultCorrectorResult {
  readonly trainSeconds: number;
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
  /** In each list the WebAssembly kernel, and then the native one. */
  readonly races: readonly { readonly title: string; readonly entries: readonly Entry[] }[];
  readonly corrector: readonly Entry[];
  readonly handWritten?: readonly Entry[];
  readonly compiling: readonly {
    readonly title: string;
    readonly states: number;
    readonly runs: readonly { readonly seconds: number; readonly compiled: boolean }[];
  }[];
}

export interface Results {
  readonly machine: Machine;
  readonly settings: Settings;
  /** By `searchKey`. */
  readonly search: Record<string, SearchRecord>;
  /** By problem. */
  readonly race: Record<string, readonly Entry[]>;
  default?: DefaultCorrectorResult;
  backends?: readonly BackendResult[];
  trainers?: readonly TrainerResult[];
  guard?: GuardResult;
  scaling?: readonly CommandResult[];
  /** Classical settings from `tuneClassical`, by `searchKey`. */
  tuned?: Record<string, ClassicalChoice>;
  peak?: readonly PeakResult[];
  native?: NativeResult;
  heyoka?: PeerRaces;
  fitting?: FittingResult;
  stiff?: PeerRaces;
  measures?: readonly MeasureCost[];
  memory?: readonly (CommandResult & { readonly title: string })[];
}

export const CLASSICAL_KERNEL = "classical kernel";
export const CORRECTOR = "corrector";
export const NATIVE_KERNEL = "native kernel";
export const JAVASCRIPT_ROSENBROCK = "rosenbrock in JavaScript";

export function searchKey(problem: string, tolerance: number): string {
  return `${problem}-${tolerance.toExponential()}`;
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
