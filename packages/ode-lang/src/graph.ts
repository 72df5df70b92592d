/** Each means what the function of that name in `Math` means. `neg` is −a. */
export type UnaryOp =
  | "neg"
  | "abs"
  | "sqrt"
  | "floor"
  | "exp"
  | "log"
  | "sin"
  | "cos"
  | "tan"
  | "tanh"
  | "sinh"
  | "cosh"
  | "asin"
  | "acos"
  | "atan"
  | SpecialUnaryOp;

/** Special functions that `Math` lacks. */
export type SpecialUnaryOp = "erf" | "erfc" | "lgamma";

/** Comparisons give 1 or 0. `mod` is XPPAUT's. The Bessel functions take the order first. */
export type BinaryOp =
  | "add"
  | "sub"
  | "mul"
  | "div"
  | "pow"
  | "min"
  | "max"
  | "lt"
  | "le"
  | "eq"
  | "ne"
  | "mod"
  | "atan2"
  | "besselj"
  | "bessely"
  | "besseli";

/**
 * Operands are positions of earlier nodes. `select` gives `a` where `test` is not 0, and `b` elsewhere. `lookup` gives
 * the entry of `values` at the floor of `a`, or the nearest one where there is none, and the first for NaN.
 */
export type GraphNode =
  | { readonly op: "const"; readonly value: number }
  | { readonly op: "time" }
  | { readonly op: "state" | "param"; readonly index: number }
  | { readonly op: UnaryOp; readonly a: number }
  | { readonly op: BinaryOp; readonly a: number; readonly b: number }
  | { readonly op: "lookup"; readonly values: readonly number[]; readonly a: number }
  | { readonly op: "select"; readonly test: number; readonly a: number; readonly b: number };

/** A reset of states, or the end of a solve, where a node crosses zero. */
export interface GraphEvent {
  readonly root: number;
  /** 1 where the root rises through zero as the solve proceeds, −1 where it falls, and 0 for both. */
  readonly direction: -1 | 0 | 1;
  /** Every value is computed from the state before this event, and then all are assigned. */
  readonly resets: readonly { readonly state: number; readonly value: number }[];
  readonly terminal: boolean;
}

/** One number about a whole solve. `first` and `count` look for `value` to become positive. */
export interface GraphMeasure {
  readonly kind: "end" | "at" | "max" | "min" | "argmax" | "argmin" | "integral" | "first" | "count";
  readonly value: number;
  /** The time of an `at`. */
  readonly time?: number;
}

/** What a model computes: plain data with no names, each subexpression once, in an order fit for evaluation. */
export interface Graph {
  readonly nodes: readonly GraphNode[];
  /** The node of each state's derivative. */
  readonly derivatives: readonly number[];
  /** The node of each `aux` quantity. */
  readonly aux: readonly number[];
  /** Events that fall together happen in this order. */
  readonly events?: readonly GraphEvent[];
  /** Nodes at whose zeros a derivative jumps or bends, where those times cannot be known before the solve. */
  readonly switches?: readonly number[];
  readonly measures?: readonly GraphMeasure[];
}
