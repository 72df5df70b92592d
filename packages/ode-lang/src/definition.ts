import type { Formula } from "./formula.js";
import type { Table } from "./tables.js";
import type { Token } from "./tokens.js";

/** One name and its formula, as a line of the file gives them. */
export interface Definition {
  readonly kind: "state" | "par" | "number" | "derived" | "fixed" | "function" | "aux" | "init";
  readonly name: Token;
  readonly formula: Formula;
  /** A function's arguments, in lower case. */
  readonly args?: readonly string[];
  /** Makes a function a table. */
  readonly table?: Table;
}
