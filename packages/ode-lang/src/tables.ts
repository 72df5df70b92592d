import type { GraphBuilder } from "./graph-builder.js";

/** Values at `count` evenly spaced points from `low` to `high`. Beyond its ends it goes on in straight lines. */
export interface Table {
  readonly count: number;
  readonly low: number;
  readonly high: number;
  /** From a file. Without them, a formula gives each. */
  readonly values?: readonly number[];
  /** Straight lines, unless the file asks for these. */
  readonly between?: "steps" | "cubic";
}

/** One call of a table. */
export interface TableUse {
  readonly table: Table;
  readonly value: number;
  /** The argument, counted in points from the first. */
  readonly position: number;
  /** The nodes that pick the piece. They jump or bend, though the table's value need not. */
  readonly pickers: readonly number[];
}

/** A point is sharp if it lies this share of the table's range off the line between its neighbours. */
const sharpShare = 0.02;

const polynomials = new WeakMap<Table, readonly (readonly number[])[]>();

/** `formulaAt` gives the node of the table's formula at a node's t. So it follows the parameters, as in XPPAUT. */
export function callTable(g: GraphBuilder, table: Table, argument: number, formulaAt: (t: number) => number): TableUse {
  const { count, low, high, values, between } = table;
  const spacing = g.constant((high - low) / (count - 1));
  const position = g.div(g.sub(argument, g.constant(low)), spacing);
  const [first, last] = between === "steps" ? [-2, count - 1] : [0, count - 2];
  // Bounds in the middle of the outer pieces, where rounding cannot change the piece.
  const notBelow = g.binary("max", position, g.constant(first + 0.5));
  const within = g.binary("min", notBelow, g.constant(last + 0.5));
  const piece = g.unary("floor", within);
  const share = g.sub(position, piece);
  const use = { table, position, pickers: [notBelow, within, piece] };
  if (!values) {
    const [left, right] = [piece, g.add(piece, g.constant(1))].map((point) =>
      formulaAt(g.add(g.mul(spacing, point), g.constant(low))),
    );
    return { ...use, value: g.add(left, g.mul(g.sub(right, left), share)) };
  }
  if (!polynomials.has(table)) polynomials.set(table, coefficientsOf(values, between, first, last));
  const row = g.sub(piece, g.constant(first));
  const terms = (polynomials.get(table) as readonly (readonly number[])[]).map((column) => g.lookup(column, row));
  return { ...use, value: terms.reduceRight((higher, term) => g.add(term, g.mul(share, higher))) };
}

/** For each power of the share, its coefficient in each piece. */
function coefficientsOf(y: readonly number[], between: Table["between"], first: number, last: number): number[][] {
  const end = y.length - 1;
  const pieces = Array.from({ length: last - first + 1 }, (_, row): number[] => {
    const i = first + row;
    if (i === end) return [y[end], y[end] - y[end - 1]];
    if (i === -2) return [y[0] - 2 * (y[1] - y[0]), y[1] - y[0]];
    if (between === "steps") return [y[Math.max(i, 0)]];
    if (between !== "cubic" || i === 0 || i === end - 1) return [y[i], y[i + 1] - y[i]];
    // The cubic through the two points on each side.
    const second = (y[i + 1] + y[i - 1]) / 2 - y[i];
    const third = (y[i + 2] - y[i - 1]) / 6 - (y[i + 1] - y[i]) / 2;
    return [y[i], y[i + 1] - y[i] - second - third, second, third];
  });
  return Array.from({ length: between === "cubic" ? 4 : 2 }, (_, power) => pieces.map((piece) => piece[power] ?? 0));
}

/** The points at which a table jumps, or bends so sharply that a solver should stop there. */
export function sharpPoints({ between }: Table, y: readonly number[]): number[] {
  const range = y.reduce((a, b) => Math.max(a, b)) - y.reduce((a, b) => Math.min(a, b));
  const isSharp = (i: number): boolean =>
    between === "steps" ? i > 0 && y[i] !== y[i - 1] : Math.abs((y[i - 1] + y[i + 1]) / 2 - y[i]) > sharpShare * range;
  return y.flatMap((_, i) => (isSharp(i) ? [i] : []));
}
