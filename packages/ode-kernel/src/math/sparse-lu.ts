import type { GraphBuilder } from "@deep-euler/ode-lang/internal";
import type { Term } from "./operations.js";

/** The three things that elimination does to a slot, given two others. */
export const LU_OPERATIONS: readonly ((g: GraphBuilder, slot: Term, a: Term, b: Term) => Term)[] = [
  (g, slot, a, b) => g.sub(slot, g.mul(a, b)),
  (g, slot, a) => g.mul(slot, a),
  (g, slot) => g.div(g.constant(1), slot),
];
const [SUBTRACT, SCALE, INVERT] = [0, 1, 2];

/** An instruction is four numbers: a position in `LU_OPERATIONS`, the slot that changes, and the slots a and b. */
export const LU_INSTRUCTION_LENGTH = 4;

/** Gaussian elimination for one pattern, with the pivots on the diagonal and their order fixed beforehand. */
export interface LuPlan {
  /** The row and column of each slot. Slot i is the diagonal of row i, and ends as the reciprocal of its pivot. */
  readonly entries: readonly (readonly [row: number, column: number])[];
  readonly factorise: Int32Array;
  /** Here `a` is a slot of the factors, and the other two are rows of the vector, which ends as the solution. */
  readonly solve: Int32Array;
}

/**
 * Takes as the next pivot the one that can fill in the fewest entries (Markowitz). `pattern` lists each row's columns.
 * Gives up once the factorisation has more than `most` operations.
 */
export function planLu(pattern: readonly (readonly number[])[], most: number): LuPlan | undefined {
  const entries = pattern.map((_, i): readonly [number, number] => [i, i]);
  // What is still to be eliminated, without the diagonal: each row's slots by column, and each column's rows.
  const rows = pattern.map(() => new Map<number, number>());
  const columns = pattern.map(() => new Set<number>());
  const slotOf = (row: number, column: number): number => {
    if (row === column) return row;
    if (!rows[row].has(column)) rows[row].set(column, entries.push([row, column]) - 1);
    columns[column].add(row);
    return rows[row].get(column) as number;
  };
  for (const [row, list] of pattern.entries()) for (const column of list) slotOf(row, column);

  const left = new Set(pattern.keys());
  const fill = (i: number): number => rows[i].size * columns[i].size;
  const factorise: number[] = [];
  const forward: number[] = [];
  const backward: number[][] = [];
  while (left.size > 0) {
    let pivot = -1;
    for (const i of left) if (pivot < 0 || fill(i) < fill(pivot)) pivot = i;
    if (factorise.length / LU_INSTRUCTION_LENGTH + fill(pivot) > most) return undefined;
    left.delete(pivot);
    factorise.push(INVERT, pivot, pivot, pivot);
    for (const row of columns[pivot]) {
      const multiplier = slotOf(row, pivot);
      rows[row].delete(pivot);
      factorise.push(SCALE, multiplier, pivot, pivot);
      for (const [column, slot] of rows[pivot]) factorise.push(SUBTRACT, slotOf(row, column), multiplier, slot);
      forward.push(SUBTRACT, row, multiplier, pivot);
    }
    for (const column of rows[pivot].keys()) columns[column].delete(pivot);
    const substitutions = [...rows[pivot]].flatMap(([column, slot]) => [SUBTRACT, pivot, slot, column]);
    backward.push([...substitutions, SCALE, pivot, pivot, pivot]);
  }
  return {
    entries,
    factorise: Int32Array.from(factorise),
    solve: Int32Array.from(forward.concat(backward.reverse().flat())),
  };
}

/** Carries out instructions on terms, and returns what `slots` become. `a` is read from `factors`, if given. */
export function unrollLu(
  g: GraphBuilder,
  instructions: Int32Array,
  slots: readonly Term[],
  factors?: readonly Term[],
): Term[] {
  const now = [...slots];
  const zero = g.constant(0);
  for (let at = 0; at < instructions.length; at += LU_INSTRUCTION_LENGTH) {
    const [operation, slot, a, b] = instructions.subarray(at, at + LU_INSTRUCTION_LENGTH);
    const factor = (factors ?? now)[a];
    // The builder keeps products with 0, for the sake of NaN. Here that would only fill in zeros.
    if (operation === SUBTRACT && now[slot] === zero) now[slot] = g.unary("neg", g.mul(factor, now[b]));
    else now[slot] = LU_OPERATIONS[operation](g, now[slot], factor, now[b]);
  }
  return now;
}
