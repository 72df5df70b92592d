import type { Problem } from "@deep-euler/ode-core";
import type { Range } from "@deep-euler/ode-core/sampling";

/** Estimates by name, and how well the data determine them. */
export interface Estimates {
  readonly estimates: Readonly<Record<string, number>>;
  /** Infinite where the data leave a value open, and NaN where it sits at a bound. */
  readonly standardErrors: Readonly<Record<string, number>>;
  /** 95% intervals, cut off at the bounds. */
  readonly intervals: Readonly<Record<string, Range>>;
}

export interface Misfit {
  /** The sum of squared residuals. Several quantities are weighted by their noise, with weights whose geometric mean is 1. */
  readonly rss: number;
  readonly rms: number;
  /** Measurements. */
  readonly count: number;
}

/** One trajectory, with the estimates that it has for itself. */
export interface GroupFit extends Estimates, Misfit {
  readonly name: string;
}

/** Other estimates that fit as well: the shared ones, or those of the trajectory `group`. */
export interface Alternative {
  readonly group?: string;
  readonly estimates: Readonly<Record<string, number>>;
  readonly rss: number;
}

/** The measurements of one quantity in one trajectory, beside the fit. */
export interface Comparison {
  readonly name: string;
  readonly t: Float64Array;
  readonly measured: Float64Array;
  readonly fitted: Float64Array;
  /** Measured less fitted, in logarithms if those were compared. */
  readonly residuals: Float64Array;
}

/** The fitted solution of one trajectory, with every state and `aux` quantity by name. */
export interface Curves {
  readonly t: Float64Array;
  readonly values: Readonly<Record<string, Float64Array>>;
}

export interface ModelFit extends Estimates, Misfit {
  /** The model with the shared estimates, and the median of each one that differs by trajectory. */
  readonly problem: Problem;
  /** Among the shared estimates. */
  readonly correlations: Readonly<Record<string, Readonly<Record<string, number>>>>;
  readonly degreesOfFreedom: number;
  readonly converged: boolean;
  readonly cancelled: boolean;
  readonly groups: readonly GroupFit[];
  /** Each observed quantity with no weight, and the standard deviation of its noise. */
  readonly quantities: Readonly<Record<string, Misfit & { readonly sigma: number }>>;
  readonly alternatives: readonly Alternative[];
  readonly backend: string;
  readonly derivatives: "exact" | "differences";
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
  /** `group` is a position in `groups`. */
  compare(group: number): Comparison[];
  /** By default at 400 even times. */
  curves(group: number, times?: ArrayLike<number>): Curves;
}
