/** The names of a routine's values, by type, each list separated by white space. */
export interface Declarations {
  /** Integers, but for one called `factor`, which is a float. */
  readonly params: string;
  readonly integers?: string;
  readonly vectors?: string;
}

/** An integer: a constant, or the name of a variable. */
export type Count = string | number;

/**
 * How one target spells the loops of `lm`. Values and statements are both text. Addresses are the names of integers,
 * and count bytes from the start of the memory.
 */
export interface Dialect {
  /** Float64 numbers in a vector: 2 or 4. */
  readonly lanes: number;
  get(name: string): string;
  set(name: string, value: string): string;
  integer(value: number): string;
  /** Sets an integer to base + stride · times. */
  place(name: string, base: string, stride: Count, times?: Count): string;
  /** A constant, or the parameter `factor`, in every lane. */
  splat(value: number | "factor"): string;
  load(address: string, offset?: number): string;
  store(address: string, value: string, offset?: number): string;
  /** One number, in every lane. */
  loadOne(address: string, offset?: number): string;
  /** Stores the first lane. */
  storeOne(address: string, value: string, offset?: number): string;
  arithmetic(operation: "add" | "sub" | "mul" | "div", x: string, y: string): string;
  /** x · y + z, in one rounding if the target can. */
  mulAdd(x: string, y: string, z: string): string;
  /** The sum of the lanes of a variable, in every lane. */
  total(name: string): string;
  /** Adds `factor` times the sum of each variable's lanes to two neighbouring numbers. */
  addTotals(address: string, first: string, second: string): string;
  /** Runs the body for as long as `counter`, which falls by `step` after each run, is above `floor`. */
  countDown(counter: string, step: number, floor: number, body: string): string;
  /** Calls an earlier routine. */
  call(name: string, args: readonly Count[]): string;
  routine(name: string, declarations: Declarations, body: string): string;
}
