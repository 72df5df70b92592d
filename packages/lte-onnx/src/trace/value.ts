import type { Activation } from "@deep-euler/deep-stepper";
import type { Formula } from "./formula.js";

export type Value = Constant | Flow;

/** A tensor that does not depend on the values of the inputs. */
export interface Constant {
  readonly kind: "constant";
  readonly dims: readonly number[];
  readonly data: Float64Array;
  /** Sizes may hold the batch size, so they must never enter the arithmetic of a row. */
  readonly content: "floats" | "integers" | "sizes";
}

/** Rows that depend on the inputs: a formula, applied to each number that a chain of steps gives. */
export interface Flow {
  readonly kind: "flow";
  readonly dims: readonly number[];
  readonly width: number;
  readonly chain: Chain;
  readonly formula: Formula;
  /** The last operator that bent the formula. */
  readonly blame?: string;
  /** Set on the outcome of a comparison, which only `Where` may use. */
  readonly isCondition?: true;
}

/** Steps, the last one first. Flows that branched from the same point hold the same object. */
export type Chain = { readonly step: Step; readonly before: Chain } | { readonly feed: number | "all" };

export type Step =
  | { readonly kind: "scale"; readonly scale: Float64Array; readonly offset: Float64Array }
  | { readonly kind: "matrix"; readonly weights: Float64Array; readonly rows: number }
  | { readonly kind: "activation"; readonly activation: Activation; readonly alpha?: number };
