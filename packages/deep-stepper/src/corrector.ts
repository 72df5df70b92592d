import type { Range } from "@deep-euler/ode-core/sampling";
import type { Network } from "./network.js";

/** N, and the account of what it is for. It has a `network`, an `evaluate` function or a `foreign` graph. */
export interface Corrector {
  readonly info: CorrectorInfo;
  readonly network?: Network;
  /** N as a function of one row of inputs. It runs on the `js` backend and cannot be saved. */
  readonly evaluate?: (inputs: Float64Array, out: Float64Array) => void;
  /** An imported ONNX model that is no feed-forward network, and the operator that makes it so. */
  readonly foreign?: { readonly onnx: Uint8Array; readonly operator: string };
}

/** Plain JSON. What is left out is unknown, and cannot be checked. */
export interface CorrectorInfo {
  readonly base: BaseMethod;
  /** The network's columns, in the words of `parseInputs`. */
  readonly inputs: readonly string[];
  readonly source: "reference" | "measurements" | "imported";
  readonly model?: ModelIdentity;
  /** The steps trained for. Both ends are equal for a corrector of one step size, and negative for backward time. */
  readonly step?: Range;
  /** The solves that training and validation drew from. */
  readonly ranges?: TrainedRanges;
  readonly coverage?: Coverage;
  readonly validation?: Validation;
  readonly training?: TrainingRecord;
}

export interface BaseMethod {
  readonly name: string;
  readonly order: number;
  /** The tableau's a, b and c in one list, which tells apart two methods of the same name. */
  readonly coefficients?: readonly number[];
}

/** Enough of a model to tell it from another. */
export interface ModelIdentity {
  readonly name: string;
  readonly states: readonly string[];
  /** Every parameter's nominal value. Those that are not inputs of the network must match at use. */
  readonly params: Readonly<Record<string, number>>;
  /** `Problem.fingerprint`, where the model has one. */
  readonly fingerprint?: string;
  /** Values of `f`, which identify a model that is only a function. */
  readonly probes: readonly Probe[];
}

export interface Probe {
  readonly t: number;
  readonly y: readonly number[];
  readonly p: readonly number[];
  readonly dydt: readonly number[];
}

export interface TrainedRanges {
  /** Start and end time, in the direction of the solve. */
  readonly time: Range;
  /** One range for each state, in order. Left out for measurements, which are no box of starts. */
  readonly starts?: readonly Range[];
  /** The parameters that varied. */
  readonly params: Readonly<Record<string, Range>>;
}

/** Where the network may be used: a union of balls around training samples, inside a box. */
export interface Coverage {
  /** The coordinates, in the words of `parseInputs`. */
  readonly inputs: readonly string[];
  /** One range for each coordinate. Distances are measured with each range stretched to [0, 1]. */
  readonly box: readonly Range[];
  /** One row of stretched coordinates for each ball. */
  readonly centres: readonly number[];
  readonly radii: readonly number[];
}

/** The error of whole trajectories that training never saw. */
export interface Validation {
  readonly median: number;
  readonly p99: number;
  readonly max: number;
  readonly trajectories: number;
}

export interface TrainingRecord {
  readonly trainer: string;
  readonly seed: number;
  readonly samples: number;
  /** The least precision in which an ensemble keeps the validated error. */
  readonly precision?: "float32" | "float64";
}
