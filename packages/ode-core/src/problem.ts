/** Writes y' into `dydt`. It must not keep or change `y` and `p`. */
export type Rhs = (t: number, y: Float64Array, dydt: Float64Array, p: Float64Array) => void;

/** Quantities that are computed from the state for output, and not integrated. */
export interface AuxQuantities {
  readonly names: readonly string[];
  readonly evaluate: (t: number, y: Float64Array, out: Float64Array, p: Float64Array) => void;
}

/** An initial value problem, as a user writes it. */
export interface ProblemSpec {
  readonly f: Rhs;
  readonly y0: ArrayLike<number>;
  /** Default 0. */
  readonly t0?: number;
  readonly t1: number;
  readonly name?: string;
  /** Default y1, y2, … */
  readonly states?: readonly string[];
  /** `f` receives the values as `p`, in the order of the keys. */
  readonly params?: Readonly<Record<string, number>>;
  readonly aux?: AuxQuantities;
  /** Writes ∂f/∂y, row by row. Implicit methods take differences without it. */
  readonly jacobian?: (t: number, y: Float64Array, out: Float64Array, p: Float64Array) => void;
  /** Whether `f` ignores t. Left out, it is unknown. */
  readonly autonomous?: boolean;
  /** Angular frequencies, when t enters `f` only through sines and cosines of these. */
  readonly forcingFrequencies?: (p: Float64Array) => readonly number[];
  /** Times at which `f` jumps. No step crosses one. */
  readonly discontinuities?: readonly number[];
  /** More such times, where they depend on the parameters or the span. */
  readonly discontinuitiesFor?: (p: Float64Array, t0: number, t1: number) => readonly number[];
  /** A hash of the equations' structure, which leaves out starts, parameter values and the span. */
  readonly fingerprint?: string;
  /** The same equations as `.ode` text. */
  readonly source?: string;
}

/** A checked problem with its defaults filled in. */
export interface Problem extends ProblemSpec {
  readonly y0: Float64Array;
  readonly t0: number;
  readonly name: string;
  readonly states: readonly string[];
  readonly params: Readonly<Record<string, number>>;
}
