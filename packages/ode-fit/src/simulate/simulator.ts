import type { Protocol } from "../data/experiment.js";

/** A change of one start value or parameter, of a size that is typical of it. */
export interface Direction {
  readonly slot: number;
  readonly size: number;
}

export interface Accuracy {
  readonly rtol: number;
  /** One for each state. */
  readonly atol: Float64Array;
}

/** The value of each row of a protocol, for each of several sets of start values and parameters. NaN where a solve failed. */
export type Predict = (protocol: Protocol, cases: readonly Float64Array[]) => Float64Array[];

export interface Linearized {
  readonly predicted: Float64Array;
  /** For each row, the change of its value along each direction. */
  readonly slopes: Float64Array;
}

/** Start values and parameters, and the directions along which slopes are wanted there. */
export interface SlopeCase {
  readonly values: Float64Array;
  readonly directions: readonly Direction[];
}

/** All cases have the same number of directions. */
export type Linearize = (protocol: Protocol, cases: readonly SlopeCase[]) => Linearized[];

export interface Simulator {
  readonly predict: Predict;
  readonly linearize: Linearize;
}

/** A model that is ready to be solved, at any accuracy. */
export interface Engine {
  readonly backend: string;
  readonly derivatives: "exact" | "differences";
  readonly warnings: readonly string[];
  at(accuracy: Accuracy): Simulator;
}

/** Attempts at a step between two rows. Wild trial parameters must fail in good time. */
export const MOST_STEPS = 100_000;
/** The same for a single solve, which runs over many rows. */
export const MOST_SOLVE_STEPS = 10 * MOST_STEPS;
