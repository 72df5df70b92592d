/** Writes y' into `dydt`. It must not keep or change `y` and `p`. */
export type Rhs = (t: number, y: Float64Array, dydt: Float64Array, p: Float64Array) => void;

/** Quantities that are computed from the state for output, and not integrated. */
export interface AuxQuantities {
  readonly names: readonly string[];
  readonly evaluate: (t: number, y: Float64Array, out: Float64Array, p: Float64Array) => void;
}

/** Something that happens when a function of the state crosses zero. */
export interface EventSpec {
  /** Continuous in t and y. A zero at the start of the solve is no event. */
  readonly when: (t: number, y: Float64Array, p: Float64Array) => number;
  readonly name?: string;
  /** Which crossings count, as the solve proceeds. Default "both". */
  readonly direction?: "rising" | "falling" | "both";
  /** Ends the solve at the first crossing, or at this many. */
  readonly terminal?: boolean | number;
  /** Changes `y` in place. The solve restarts from the new state. */
  readonly apply?: (t: number, y: Float64Array, p: Float64Array) => void;
}

/** Functions at whose zeros `f` jumps or bends. The solver finds those times, and ends a step on each. */
export interface Switches {
  readonly count: number;
  /** Writes the value of each function. */
  readonly evaluate: (t: number, y: Float64Array, out: Float64Array, p: Float64Array) => void;
}

export type MeasureKind = "end" | "at" | "max" | "min" | "argmax" | "argmin" | "integral" | "first" | "count";

/** One number about a whole solve. `first` and `count` look for `value` to become positive. */
export interface Measure {
  readonly name: string;
  readonly kind: MeasureKind;
  /** The time of an `at`. */
  readonly time?: number;
  readonly value: (t: number, y: Float64Array, p: Float64Array) => number;
}

/** What is done to the model at one known time. */
export interface ScheduleEntry {
  readonly t: number;
  /** Amounts added to states, by index. */
  readonly doses?: readonly { readonly state: number; readonly amount: number }[];
  /** Values that parameters hold from now on, by their index in `p`. */
  readonly signals?: readonly { readonly param: number; readonly value: number }[];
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
  /** About how many arithmetic operations a call of `f` takes. `auto` weighs a stiff method's linear algebra by it. */
  readonly operations?: number;
  /** Whether `f` ignores t. Left out, it is unknown. */
  readonly autonomous?: boolean;
  /** Angular frequencies, when t enters `f` only through sines and cosines of these. */
  readonly forcingFrequencies?: (p: Float64Array) => readonly number[];
  /** Times at which `f` jumps. No step crosses one. */
  readonly discontinuities?: readonly number[];
  /** More such times, where they depend on the parameters or the span. */
  readonly discontinuitiesFor?: (p: Float64Array, t0: number, t1: number) => readonly number[];
  /**
   * How far from its time rounding inside `f` may put a jump, as when it adds a large offset to t. Above 0, it also
   * keeps `f` clear of both ends of the span.
   */
  readonly jumpBlur?: (p: Float64Array, t0: number, t1: number) => number;
  /** Where `f` jumps or bends at times that cannot be known before the solve. */
  readonly switches?: Switches;
  /** Events that belong to the model. They come before those of the option `events`. */
  readonly events?: readonly EventSpec[];
  /** What `Solution.measures` reports. */
  readonly measures?: readonly Measure[];
  /**
   * Doses and signals, sorted by time. Doses count from t0 up to, but not at, t1, so that solves can be chained.
   * A signal from before t0 holds at the start.
   */
  readonly schedule?: readonly ScheduleEntry[];
  /** The longest adaptive step, unless the option `dtMax` gives another. */
  readonly dtMax?: number;
  /** A sentence that names the term of `f` that is NaN or infinite at this point. */
  readonly explainNonFinite?: (t: number, y: Float64Array, p: Float64Array) => string | undefined;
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
