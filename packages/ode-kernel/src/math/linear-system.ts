import type { LaneFormat } from "../program/lane-format.js";
import type { Term } from "./operations.js";
import type { LuPlan } from "./sparse-lu.js";
import type { StepAlgebra, Vector } from "./step.js";

/** A pivot this far below the shift has lost its digits, or belongs to a mode that grows faster than the step allows. */
const SMALLEST_PIVOT = 0.01;

/** shift·I − J at the start of a step, factorised. */
export interface LinearSystem {
  /** J's entries, by row and column. */
  readonly jacobian: readonly ReadonlyMap<number, Term>[];
  /** 1 unless a pivot is too small, too large or no number. */
  readonly sound: Term;
  solve(vector: Vector): Vector;
}

/**
 * The pivots are not chosen for each member, so they are checked. A short enough step always passes, because the
 * shift then outweighs the Jacobian.
 */
export function linearSystem(algebra: StepAlgebra, { epsilon }: LaneFormat, y: Vector, shift: Term): LinearSystem {
  const { g, equations } = algebra;
  const { rows } = equations.linearisation();
  const plan = equations.luPlan() as LuPlan;
  const values = algebra.evaluate(
    rows.flatMap((row) => [...row.values()]),
    0,
    y,
  );
  let at = 0;
  const jacobian = rows.map((row) => new Map([...row.keys()].map((column) => [column, values[at++]])));
  const zero = g.constant(0);
  const matrix = plan.entries.map(([row, column]) => {
    const entry = jacobian[row].get(column);
    if (row === column) return g.sub(shift, entry ?? zero);
    return entry === undefined ? zero : g.unary("neg", entry);
  });
  const { reciprocals, solve } = algebra.factorise(plan, matrix);

  const shiftSize = g.unary("abs", shift);
  const largest = g.div(g.constant(1 / SMALLEST_PIVOT), shiftSize);
  const checks = reciprocals.flatMap((reciprocal, i) => {
    const size = g.unary("abs", reciprocal);
    // Entries that grow in the elimination end up in a pivot. Half the digits may go that way.
    const start = g.add(shiftSize, g.unary("abs", jacobian[i].get(i) ?? zero));
    return [g.binary("le", size, largest), g.binary("le", g.constant(Math.sqrt(epsilon)), g.mul(size, start))];
  });
  return { jacobian, solve, sound: checks.reduce((all, check) => g.binary("min", all, check)) };
}
