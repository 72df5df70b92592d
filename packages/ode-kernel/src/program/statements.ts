import type { LaneFormat } from "./lane-format.js";

/** A 32-bit signed integer, or a float64. */
export type ScalarType = "int" | "real";
/** How a scalar is kept in memory. `u8` and `i32` hold an int, and `f32` and `f64` a real. */
export type Cell = "u8" | "i32" | "f32" | "f64";

export interface Variable {
  readonly kind: "variable";
  readonly type: ScalarType;
  readonly name: string;
}

/** Comparisons give the int 1 or 0. `div` of ints rounds towards 0, and `and` and `or` work on their bits. */
export type ScalarBinary = "add" | "sub" | "mul" | "div" | "and" | "or" | "lt" | "le" | "eq" | "ne";

export interface Call {
  readonly kind: "call";
  readonly type?: ScalarType;
  readonly name: string;
  readonly args: readonly Scalar[];
}

/** An expression on single numbers. Addresses are in bytes from the start of the program's memory. */
export type Scalar =
  | Variable
  | (Call & { readonly type: ScalarType })
  | { readonly kind: "number"; readonly type: ScalarType; readonly value: number }
  | {
      readonly kind: "load";
      readonly type: ScalarType;
      readonly cell: Cell;
      readonly at: Scalar;
      readonly offset: number;
    }
  | {
      readonly kind: "binary";
      readonly type: ScalarType;
      readonly op: ScalarBinary;
      readonly a: Scalar;
      readonly b: Scalar;
    }
  /** `convert` gives the other type, rounding towards 0. `lowestBit` is the position of an int's lowest set bit. */
  | { readonly kind: "unary"; readonly type: ScalarType; readonly op: UnaryScalar; readonly a: Scalar }
  /** An int whose bit k is the top bit of lane k of the vector at an address. */
  | {
      readonly kind: "laneBits";
      readonly type: "int";
      readonly format: LaneFormat;
      readonly at: Scalar;
      readonly offset: number;
    };

type UnaryScalar = "convert" | "abs" | "floor" | "lowestBit";

export type Statement =
  | Call
  | { readonly kind: "set"; readonly variable: Variable; readonly value: Scalar }
  | {
      readonly kind: "store";
      readonly cell: Cell;
      readonly at: Scalar;
      readonly offset: number;
      readonly value: Scalar;
    }
  /** Puts a real in every float64 lane of the vector at a fixed address. */
  | { readonly kind: "fill"; readonly address: number; readonly value: Scalar }
  | {
      readonly kind: "if";
      readonly test: Scalar;
      readonly body: readonly Statement[];
      readonly otherwise: readonly Statement[];
    }
  /** Runs its body, and again for as long as `test` is not 0. */
  | { readonly kind: "repeat"; readonly body: readonly Statement[]; readonly test: Scalar }
  | { readonly kind: "return"; readonly value?: Scalar };

/** A plain number takes the type that its place asks for. */
export type Operand = Scalar | number;

export function scalar(value: Operand, type: ScalarType = "int"): Scalar {
  if (typeof value === "number") return { kind: "number", type, value };
  if (value.type !== type) throw new TypeError(`A kernel's program has a ${value.type} in place of a ${type}.`);
  return value;
}

export const variable = (name: string, type: ScalarType = "int"): Variable => ({ kind: "variable", type, name });

const typeOfCell = (cell: Cell): ScalarType => (cell === "f32" || cell === "f64" ? "real" : "int");

function binary(op: ScalarBinary, result?: ScalarType): (a: Operand, b: Operand) => Scalar {
  return (a, b) => {
    const type = typeof a !== "number" ? a.type : typeof b !== "number" ? b.type : "int";
    return { kind: "binary", type: result ?? type, op, a: scalar(a, type), b: scalar(b, type) };
  };
}

export const add = binary("add");
export const sub = binary("sub");
export const mul = binary("mul");
export const div = binary("div");
export const and = binary("and");
export const or = binary("or");
export const lt = binary("lt", "int");
export const le = binary("le", "int");
export const eq = binary("eq", "int");
export const ne = binary("ne", "int");

export function unary(op: UnaryScalar, a: Scalar): Scalar {
  return { kind: "unary", type: op !== "convert" ? a.type : a.type === "int" ? "real" : "int", op, a };
}

export function load(cell: Cell, at: Operand, offset = 0): Scalar {
  return { kind: "load", type: typeOfCell(cell), cell, at: scalar(at), offset };
}

export function laneBits(format: LaneFormat, at: Operand, offset = 0): Scalar {
  return { kind: "laneBits", type: "int", format, at: scalar(at), offset };
}

export function store(cell: Cell, at: Operand, offset: number, value: Operand): Statement {
  return { kind: "store", cell, at: scalar(at), offset, value: scalar(value, typeOfCell(cell)) };
}

export function fill(address: number, value: Operand): Statement {
  return { kind: "fill", address, value: scalar(value, "real") };
}

export function set(target: Variable, value: Operand): Statement {
  return { kind: "set", variable: target, value: scalar(value, target.type) };
}

export function increase(target: Variable, by: Operand = 1): Statement {
  return set(target, add(target, by));
}

export function when(test: Scalar, body: readonly Statement[], otherwise: readonly Statement[] = []): Statement {
  return { kind: "if", test: scalar(test), body, otherwise };
}

export function repeat(body: readonly Statement[], test: Scalar): Statement {
  return { kind: "repeat", body, test: scalar(test) };
}

/** Runs `body` with `counter` at `first`, and then at every `stride` on that is still below `end`. */
export function walk(
  counter: Variable,
  [first, end, stride]: readonly [Operand, Operand, Operand],
  body: readonly Statement[],
): Statement[] {
  return [set(counter, first), repeat([...body, increase(counter, stride)], lt(counter, end))];
}

export function giveBack(value?: Scalar): Statement {
  return { kind: "return", value };
}

/** What a caller must know of a routine. */
export interface Signature {
  readonly name: string;
  readonly params: readonly Variable[];
  readonly result?: ScalarType;
}

export function call({ name, params, result }: Signature, ...args: Operand[]): Call {
  return { kind: "call", type: result, name, args: params.map(({ type }, i) => scalar(args[i], type)) };
}

/** A call whose result is used. */
export function resultOf(routine: Signature, ...args: Operand[]): Scalar {
  if (!routine.result) throw new TypeError(`The routine ${routine.name} has no result.`);
  return { ...call(routine, ...args), type: routine.result };
}

/** The variables that the statements set, each once. One that is read before it is set holds 0. */
export function assignedVariables(statements: readonly Statement[], found = new Map<string, Variable>()): Variable[] {
  for (const statement of statements) {
    if (statement.kind === "set") found.set(statement.variable.name, statement.variable);
    if ("body" in statement) assignedVariables(statement.body, found);
    if ("otherwise" in statement) assignedVariables(statement.otherwise, found);
  }
  return [...found.values()];
}
